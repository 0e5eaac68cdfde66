"""The folder in which finished runs are kept, one file for each."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

from heatmarket.base.errors import InputError
from heatmarket.files.output import write_file


def usual_folder() -> Path:
    """In the user's cache, where the system has it."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises where there is none)
    stated = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME")
    usual = home / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    return Path(stated or usual, "heatmarket", "runs")


@dataclass
class KeptRuns:
    """A cache that several commands may share at once, since each file appears whole."""

    folder: Path
    refusal: InputError | None = None
    """Why a run could not be kept. The study goes on, since its results do not depend on that."""

    def read(self, key: str) -> bytes | None:
        try:
            return self._path(key).read_bytes()
        except OSError:
            return None

    def write(self, key: str, record: bytes) -> None:
        try:
            write_file(self._path(key), record)
        except InputError as error:
            self.refusal = error

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}.json.gz"

"""A form that waits in another page's hidden fields, for a confirmation or a new sign-in."""

import binascii
from base64 import b64decode, b64encode
from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from starlette.datastructures import FormData, UploadFile

from heatmarket_api.problems import ProblemError

_FILE = "carried-file-"
_KEYS = ("type", "action", "day", "to", "back", "seen", "confirmed")
_NEVER_CARRIED = ("csrf", "token")


class CarriedForm(NamedTuple):
    fields: list[tuple[str, str]]
    lost_files: list[tuple[str, str]]
    """The field and the name of each file that is too large to carry."""

    @property
    def typed(self) -> list[str]:
        """Without the keys and ticks, which say nothing to a reader."""
        own = (text for name, text in self.fields if not (name in _KEYS or name.startswith(_FILE)))
        return [text for text in own if text not in ("", "yes")]

    @property
    def day(self) -> date | None:
        """The one that the form is for, if any."""
        fields = dict(self.fields)
        # With `back`, the day only names the page to return to.
        if fields.get("standing") or fields.get("back"):
            return None
        try:
            return date.fromisoformat(fields.get("to") or fields.get("day", ""))
        except ValueError:
            return None


class HeldForm(Exception):  # noqa: N818 (it is no error)
    """A form that is not acted on yet. Its fields are copied, since its file will be closed."""

    def __init__(self, form: FormData) -> None:
        super().__init__()
        kept = [item for item in form.multi_items() if item[0] not in _NEVER_CARRIED]
        self._texts = [(name, text) for name, text in kept if isinstance(text, str)]
        uploads = (name for name, value in kept if isinstance(value, UploadFile))
        self._files = {name: file for name in uploads if (file := file_in(form, name))}

    def carried(self, most_body_bytes: int) -> CarriedForm:
        carried = CarriedForm(list(self._texts), [])
        for field, file in self._files.items():
            if hidden := carried_file(field, file, most_body_bytes):
                carried.fields.append(hidden)
            else:
                carried.lost_files.append((field, file[0]))
        return carried


def carried_file(
    field: str, file: tuple[str, bytes], most_body_bytes: int
) -> tuple[str, str] | None:
    """The name and value of the hidden field that holds a file. None if it is too large."""
    name, content = file
    if len(content) > most_body_bytes // 2:
        return None
    return _FILE + field, f"{b64encode(content).decode()} {name}"


def longest_typed(form: FormData) -> int:
    """The length of the longest field that carries neither a file nor a form."""
    own = (text for name, text in form.multi_items() if not name.startswith((_FILE, "kept")))
    return max((len(text) for text in own if isinstance(text, str)), default=0)


def file_in(form: Mapping[str, Any], field: str) -> tuple[str, bytes] | None:
    """The name and content of the file that was chosen, on this page or the one before."""
    upload = form.get(field)
    if isinstance(upload, UploadFile) and upload.filename:
        upload.file.seek(0)
        return upload.filename, upload.file.read()
    if not (text := form.get(_FILE + field)):
        return None
    content, _, name = str(text).partition(" ")
    try:
        return name, b64decode(content.encode(), validate=True)
    except (binascii.Error, UnicodeError):
        raise ProblemError("bad_request", "the file came damaged; choose it again") from None

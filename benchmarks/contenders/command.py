"""A whole process, from its start to its exit."""

import json
import subprocess
from collections.abc import Sequence

from benchmarks.measure import Answer, Task


def run(arguments: Sequence[str]) -> Task:
    def work() -> bytes:
        return subprocess.run(arguments, stdout=subprocess.PIPE, check=True).stdout

    def read(output: bytes) -> list[Answer]:
        return [Answer(json.loads(output)["welfare"])] if "--json" in arguments else []

    work()  # Compiles the modules and brings them into the file cache.
    return Task(work, read)

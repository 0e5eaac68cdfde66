"""The example markets of orders/, which a wheel carries inside the package."""

from pathlib import Path

from heatmarket.base.errors import Fault, InputError, quote
from heatmarket.files.output import write_files

TEMPLATE = "template"
_PACKAGE = Path(__file__).parents[1]


def examples() -> dict[str, Path]:
    """Each example's folder, by name."""
    root = _PACKAGE / "orders" if (_PACKAGE / "orders").is_dir() else _PACKAGE.parent / "orders"
    return {path.name: path for path in sorted(root.iterdir()) if path.is_dir() and _ships(path)}


def copy_example(name: str, folder: Path) -> list[Path]:
    """Copy an example or the template. If one of its files is there already, nothing is written."""
    if name == TEMPLATE:
        from heatmarket.files.sheets.write import TEMPLATE_NAME, template_workbook

        return write_files(folder, {TEMPLATE_NAME: template_workbook()}, overwrite=False)
    known = examples()
    if name not in known:
        remedy = f"use one of: {', '.join([*known, TEMPLATE])}"
        raise InputError([Fault("", f"{quote(name)} is not an example", remedy)])
    inside = (path.relative_to(known[name]) for path in sorted(known[name].rglob("*")))
    files = {
        path.as_posix(): (known[name] / path).read_bytes()
        for path in inside
        if (known[name] / path).is_file() and all(map(_ships, (path, *path.parents)))
    }
    return write_files(folder, files, overwrite=False)


def _ships(path: Path) -> bool:
    return not path.name.startswith((".", "__"))

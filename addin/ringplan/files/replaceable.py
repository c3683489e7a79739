"""Decide whether a file that is already there may give way to new results."""

import hashlib
from pathlib import Path

from lxml import etree

from ringplan.files.package import MAIN, Package
from ringplan.files.side_files import kept
from ringplan.files.source import Source, open_source
from ringplan.model.problems import InputError, listing
from ringplan.sheets.cells import key

_SEAL_NAME = "ringplan_copy"  # a hidden defined name: the digest of a copy as it was written


def check_workbook(source: Source, target: Path) -> None:
    """Refuse a target unless it is new, empty, the same as the source, or an earlier result."""
    if not _holds_something(target):
        return
    try:
        present = open_source(target)
    except InputError as error:
        reason = error.problems[0].message.partition(". ")[0].rstrip(".")
        raise kept(target, f"cannot be opened ({reason[:1].lower()}{reason[1:]})") from None
    if present.data and present.data == source.data:
        return
    if not present.data or not present.book.made:
        raise kept(target, "is another workbook, with no ringplan results in it")
    carried = set(map(key, source.book.sheet_names if source.data else ()))
    own = [
        name
        for name in present.book.sheet_names
        if name not in {*present.book.made, *present.book.grids} and key(name) not in carried
    ]
    if own and not is_untouched_copy(present.data):
        raise kept(target, f"has sheets of yours that would be lost ({listing(own)})")


def sealed(data: bytes) -> bytes:
    """Mark a solved workbook as a mere copy, until any program changes it."""
    package = Package(data)
    names = package.edit(package.workbook).find(f"{MAIN}definedNames")
    names[:] = [name for name in names if name.get("name") != _SEAL_NAME]
    etree.SubElement(names, f"{MAIN}definedName", name=_SEAL_NAME, hidden="1").text = _seal(package)
    return package.to_bytes()


def is_untouched_copy(data: bytes) -> bool:
    """Tell whether a workbook is as ``sealed`` left it, and so holds nobody's work."""
    package = Package(data)
    seal = package.read(package.workbook).find(f"{MAIN}definedNames/*[@name='{_SEAL_NAME}']")
    return seal is not None and seal.text == _seal(package)


def _seal(package: Package) -> str:
    digest = hashlib.sha256()
    for name in sorted(package.parts.keys() - {package.workbook}):
        digest.update(repr(package.parts.checksum(name)).encode())
    return f'"{digest.hexdigest()[:32]}"'


def _holds_something(target: Path) -> bool:
    try:
        if target.exists() and not target.is_file():
            raise kept(target, "is not a file")
        return target.exists() and target.stat().st_size > 0
    except OSError as error:
        raise kept(target, f"cannot be opened ({error.strerror})") from None

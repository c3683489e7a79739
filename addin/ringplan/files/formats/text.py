"""Bytes to text, in whatever encoding they are."""

import codecs
import contextlib

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "mac_roman", "cp850", "cp932", "gbk", "big5")


def unicode_text(data: bytes) -> str | None:
    """None if it is in some older code page."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:200]:
        encoding = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    with contextlib.suppress(UnicodeDecodeError):
        return data.decode(encoding)
    return None


def guess_code_page(data: bytes) -> str:
    """Short lists of names give a detector little to go on, so Windows' Western one wins ties."""
    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(w for w in data.replace(b",", b" ").split() if not w.isascii()))
    matches = from_bytes(words, cp_isolation=list(_CODE_PAGES), threshold=1.0)
    chaos = {name: match.chaos for match in matches for name in match.could_be_from_charset}
    return min(_CODE_PAGES, key=lambda name: round(chaos.get(name, 9), 1))


def any_text(data: bytes) -> str:
    text = unicode_text(data)
    return data.decode(guess_code_page(data), "replace") if text is None else text

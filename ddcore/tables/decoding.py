"""A file to bytes, and bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import os
import re
from pathlib import Path

from ddcore.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_BINARY_FORMATS = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x1f\x8b": "compressed with gzip",
    b"\x93NUMPY": "a NumPy array",
    b"\x89HDF": "an HDF5 file",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"%PDF": "a PDF",
    b"root\x00": "a ROOT file",
}
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x19]")
_SNIFFED = 4096


def expand_home(path: str | os.PathLike[str]) -> Path:
    """Return the path with a leading ~ replaced, if it names a known user."""
    return Path(os.path.expanduser(path))  # noqa: PTH111, as Path's raises for "~nobody"


def read_bytes(path: str | os.PathLike[str], limit: int, what: str = "") -> bytes:
    """Return a file's bytes, up to one past `limit`: enough to tell that it is too large."""
    try:
        with expand_home(path).open("rb") as file:
            return file.read(limit + 1)
    except (OSError, ValueError) as error:
        named = f"{what} {str(path)[:200]!r}".lstrip()
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {named}: {cause}.") from None


def decode(data: bytes) -> str:
    """Return the text of a file, with line feeds for line ends and no byte-order mark.

    Reads UTF-8, UTF-16 with or without a mark, and UTF-32. Anything else is taken as
    Windows-1252, which leaves the digits and ASCII names of any legacy code page intact.
    """
    for start, what in _BINARY_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"The file is {what}, not plain text; save it as text.")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(
                f"The file begins as {encoding.upper()} but is damaged or cut short; save it again."
            ) from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    # Joined files carry marks in the middle; DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text or _CONTROL_CHARACTER.search(text, 0, _SNIFFED):
        raise InputError("The file holds binary data, not plain text; save it as text.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # In unmarked UTF-16, every other byte of ASCII text is zero.
    head = data[:_SNIFFED]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"

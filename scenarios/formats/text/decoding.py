"""The one place where bytes become text."""

import codecs
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from scenarios.formats.text.limits import DOCUMENT_BYTES, MIB
from twin.errors import InputError

CODE_PAGE = "cp1252"
_MARKS = (  # UTF-32 first: its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_CONTROL = re.compile(rb"[\0-\x08\x0e-\x1a]")
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it",
    b"\xa3\x95": "an ArduPilot binary log; export it as GPX or CSV with Mission Planner",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file itself with `git lfs pull`",
}


@dataclass(frozen=True)
class Decoded:
    text: str
    """Every line ends in a line feed alone."""
    warnings: tuple[str, ...] = ()


@contextmanager
def open_bytes(path: Path, limit_bytes: int) -> Iterator[BinaryIO]:
    """Opens a regular file that is within the limit. Whatever the system refuses becomes an InputError."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise InputError(f"{path}: is {kind}, not a file")
        if status.st_size > limit_bytes:
            raise InputError(
                f"{path}: its size of {status.st_size / MIB:,.1f} MiB is over the limit of "
                f"{limit_bytes / MIB:,g} MiB"
            )
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


def detect_encoding(path: Path, head: bytes, chunks: Iterable[bytes]) -> str:
    """The encoding of a file from its first bytes, `head`, and if they mark none, from all of them.

    What is neither marked nor UTF-8, but for stray bytes, is taken as Windows-1252, unless it is XML that
    names another.
    """
    for signature, kind in _NOT_TEXT.items():
        if head.startswith(signature):
            raise InputError(f"{path}: is not a text file but {kind}")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:512:2], head[1:512:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
            return encoding
    if len(_CONTROL.findall(head.rstrip(b"\0"))) > 2 + len(head) / 20:
        raise InputError(f"{path}: is not a text file, nor in any binary format that is read")
    for text in codecs.iterdecode(chunks, "utf-8", errors="replace"):
        if 2 * text.count("\ufffd") > len(text) - len(text.encode("ascii", errors="ignore")):
            return _declared_encoding(head) or CODE_PAGE
    return "utf-8"


def _declared_encoding(head: bytes) -> str | None:
    declared = _DECLARATION.match(head)
    if not declared or declared[1].lower().startswith(b"utf"):
        return None
    try:
        head.decode(declared[1].decode(), errors="replace")
    except (LookupError, ValueError):
        return None
    return declared[1].decode()


def code_page_warning(path: Path) -> str:
    return f"{path}: is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8"


def decode_bytes(path: Path, data: bytes) -> Decoded:
    """The text of `data`, which came from `path`."""
    encoding = detect_encoding(path, data[:4096], [data])
    text = data.decode(encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    warnings = (code_page_warning(path),) if encoding == CODE_PAGE else ()
    return Decoded(text.lstrip("\ufeff").rstrip("\0\x1a"), warnings)


def decode(path: str | Path, *, limit_bytes: int = DOCUMENT_BYTES) -> Decoded:
    """A whole file in UTF-8, UTF-16, UTF-32 or Windows-1252, with a warning if the last was assumed."""
    with open_bytes(Path(path), limit_bytes) as file:
        return decode_bytes(Path(path), file.read())


def read_text(path: str | Path, *, limit_bytes: int = DOCUMENT_BYTES) -> str:
    return decode(path, limit_bytes=limit_bytes).text

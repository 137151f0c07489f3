"""The one place where bytes become text."""

import codecs
import io
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO, TextIO

from scenarios.formats.text.limits import DOCUMENT_BYTES, MIB
from twin.errors import InputError

_CODE_PAGES = {"cp1252": "Windows-1252", "gb18030": "GBK"}
_STRAY_BYTES = "isac_twin.stray_bytes"
"""The name of the error handler that reads what is not UTF-8 as Windows-1252."""
_HANZI = re.compile("[\u4e00-\u9fff]{2}")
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
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it",
    b"\xa3\x95": "an ArduPilot binary log; export it as GPX or CSV with Mission Planner",
    b"version https://git-lfs": "a Git LFS pointer; fetch the file itself with `git lfs pull`",
}


@dataclass(frozen=True)
class Decoded:
    text: str
    """Every line ends in a line feed alone."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Encoding:
    name: str
    warnings: tuple[str, ...] = ()
    """That it was guessed, or that some bytes do not fit it."""

    def reader(self, file: BinaryIO) -> TextIO:
        file.seek(0)
        return io.TextIOWrapper(file, self.name, _STRAY_BYTES if "utf-8" in self.name else "replace")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_windows_1252)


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


def find_encoding(path: Path, file: BinaryIO) -> Encoding:
    """What a file marks or declares; or else UTF-8 but for stray bytes, or GBK, or Windows-1252."""
    file.seek(0)
    head = file.read(4096)
    name = _marked_encoding(path, head)
    if name is None and not _is_mostly_utf8(file):
        name = _declared_encoding(head)
        if name is None:
            name = "gb18030" if _is_chinese(file) else "cp1252"
            guess = f"is not UTF-8 and was read as {_CODE_PAGES[name]}"
            return Encoding(name, (f"{path}: {guess}; if names look wrong, save it as UTF-8",))
    name = name or "utf-8"
    try:
        for _ in _texts(file, name, "strict"):
            pass
    except UnicodeError:
        fate = "read as Windows-1252" if "utf-8" in name else "replaced by \ufffd"
        stray = f"some bytes are not {name.removesuffix('-sig').upper()} and were {fate}"
        return Encoding(name, (f"{path}: {stray}; check the names",))
    return Encoding(name)


def _texts(file: BinaryIO, encoding: str, errors: str) -> Iterator[str]:
    file.seek(0)
    return codecs.iterdecode(iter(partial(file.read, MIB), b""), encoding, errors)


def _marked_encoding(path: Path, head: bytes) -> str | None:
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
    return None


def _is_mostly_utf8(file: BinaryIO) -> bool:
    return all(
        2 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", errors="ignore"))
        for text in _texts(file, "utf-8", "replace")
    )


def _is_chinese(file: BinaryIO) -> bool:
    """Western text may be valid GBK too, but then gives lone and rare characters, outside GB 2312."""
    wide = rare = 0
    words = False
    for text in _texts(file, "gb18030", "replace"):
        wide += len(text) - len(text.encode("ascii", errors="ignore"))
        rare += text.encode("gb2312", errors="replace").count(b"?") - text.count("?")
        words = words or bool(_HANZI.search(text))
    return words and 10 * rare <= wide


def _declared_encoding(head: bytes) -> str | None:
    declared = _DECLARATION.match(head)
    if not declared or declared[1].lower().startswith(b"utf"):
        return None
    try:
        head.decode(declared[1].decode(), errors="replace")
    except (LookupError, ValueError):
        return None
    return declared[1].decode()


def decode_bytes(path: Path, data: bytes) -> Decoded:
    """The text of `data`, which came from `path`."""
    file = io.BytesIO(data)
    encoding = find_encoding(path, file)
    return Decoded(encoding.reader(file).read().lstrip("\ufeff").rstrip("\0\x1a"), encoding.warnings)


def decode(path: str | Path, *, limit_bytes: int = DOCUMENT_BYTES) -> Decoded:
    """A whole file, with the warnings of its encoding."""
    with open_bytes(Path(path), limit_bytes) as file:
        return decode_bytes(Path(path), file.read())


def read_text(path: str | Path, *, limit_bytes: int = DOCUMENT_BYTES) -> str:
    return decode(path, limit_bytes=limit_bytes).text

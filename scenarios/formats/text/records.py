"""JSON files that list records, read one record at a time so that memory does not grow with the file."""

import json
import re
from collections.abc import Collection, Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TextIO

from scenarios.formats.text.decoding import Encoding, find_encoding, open_bytes
from scenarios.formats.text.documents import check_json_size
from scenarios.formats.text.limits import DOCUMENT_BYTES, MIB, RECORDS_BYTES
from twin.errors import InputError

_SPACE = re.compile(r"[\s\ufeff\0\x1a\x1e]*")
"""With the separator of RFC 8142's sequences, and the marks that editors leave at either end."""
_LONGEST_TOKEN = 64
"""A fault or a value that ends this near the end of the buffer may be only the buffer's end."""


@dataclass(frozen=True)
class Records:
    """The items of a list, of an object's list under one of `list_keys`, or objects one after another."""

    path: Path
    encoding: Encoding
    list_keys: Collection[str]

    def __iter__(self) -> Iterator[Any]:
        with self.encoding.reader(self.path.open("rb")) as file:
            scanner = _Scanner(self.path, file)
            while scanner.peek():
                yield from scanner.records(self.list_keys, {})

    def members(self) -> dict[str, Any]:
        """The rest of the first object. It takes a pass of its own, since they may follow the list."""
        members: dict[str, Any] = {}
        with self.encoding.reader(self.path.open("rb")) as file:
            for _ in _Scanner(self.path, file).records(self.list_keys, members):
                pass
        return members


def open_records(path: Path, list_keys: Collection[str]) -> Records:
    with open_bytes(path, RECORDS_BYTES) as file:
        return Records(path, find_encoding(path, file), list_keys)


class _Scanner:
    """Walks the outer object or list, and leaves each value within it to the json module."""

    def __init__(self, path: Path, file: TextIO) -> None:
        self._path, self._file, self._decode = path, file, json.JSONDecoder().raw_decode
        self._text, self._at, self._lines_before = "", 0, 0

    def records(self, list_keys: Collection[str], members: dict[str, Any]) -> Iterator[Any]:
        """Those of the next outer value. An object without a list is a record itself."""
        if self.peek() == "[":
            yield from (self._value() for _ in self._items("[", "]"))
            return
        listed = False
        for _ in self._items("{", "}"):
            if self.peek() != '"':
                raise self._fault("Expecting property name enclosed in double quotes", self._at)
            key = self._value()
            self._take(":")
            if key in list_keys and self.peek() == "[":
                listed = True
                yield from self.records((), {})
            else:
                members[key] = self._value()
        if not listed:
            yield members

    def peek(self) -> str:
        """The next character that is not space; none at the end of the file."""
        while True:
            self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._read_on():
                return self._text[self._at : self._at + 1]

    def _items(self, opening: str, closing: str) -> Generator[None, None, None]:
        self._take(opening)
        if self.peek() != closing:
            yield
            while self.peek() == ",":
                self._at += 1
                yield
        self._take(closing)

    def _take(self, mark: str) -> None:
        if self.peek() != mark:
            raise self._fault(f"Expecting {mark!r}" if self.peek() else "the file breaks off", self._at)
        self._at += 1

    def _value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = self._decode(self._text, self._at)
            except json.JSONDecodeError as error:
                cut = error.pos > len(self._text) - _LONGEST_TOKEN or error.msg.startswith("Unterminated")
                if not (cut and self._read_on()):
                    raise self._fault(error.msg, error.pos) from None
            except ValueError as error:
                raise self._fault(str(error), self._at) from None
            else:
                if end < len(self._text) - _LONGEST_TOKEN or not self._read_on():
                    self._at = end
                    return value

    def _read_on(self) -> bool:
        """At least doubles what is left of the buffer, so that a long value is parsed only a few times."""
        left = len(self._text) - self._at
        if left >= DOCUMENT_BYTES:
            raise InputError(f"{self._path}: has a value over the limit of {DOCUMENT_BYTES // MIB} MiB")
        if more := self._file.read(max(left, MIB)):
            self._lines_before += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + more, 0
            check_json_size(self._path, self._text)
        return bool(more)

    def _fault(self, cause: str, at: int) -> InputError:
        line = self._lines_before + self._text.count("\n", 0, at) + 1
        return InputError(f"{self._path}, line {line}: is not valid JSON: {cause}")

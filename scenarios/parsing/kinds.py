"""The kinds of value that a key's annotation admits, and their names in messages."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel


@dataclass(frozen=True)
class Kinds:
    scalars: frozenset[type]
    """Among bool, int, float, str and NoneType."""
    choices: tuple[Any, ...]
    items: tuple[Any, ...] | None
    """For a list, the annotation of each item, or of all followed by an ellipsis."""
    group: type[BaseModel] | None

    @property
    def whole(self) -> bool:
        return int in self.scalars or any(isinstance(choice, int) for choice in self.choices)

    @property
    def numeric(self) -> bool:
        return self.whole or float in self.scalars

    @property
    def length(self) -> int | None:
        return None if self.items is None or self.items[-1] is ... else len(self.items)

    def __str__(self) -> str:
        words = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}
        names = [word for kind, word in words.items() if kind in self.scalars]
        if self.choices:
            listed = ", ".join(map(str, self.choices))
            names.append(f"one of {listed}" if len(self.choices) > 1 else listed)
        if self.items is not None:
            names.append(f"a list of {self.length} numbers" if self.length else "a list")
        if self.group:
            names.append("a mapping of keys")
        return " or ".join(names)


def kinds_of_key(model: type[BaseModel], key: str) -> Kinds:
    annotation: Any = model.model_fields[key].annotation
    return kinds_of(annotation)


@cache
def kinds_of(annotation: Any) -> Kinds:
    members = _members(annotation)
    scalars = {str if member is Path else member for member in members}
    return Kinds(
        frozenset(scalars & {bool, int, float, str, NoneType}),
        tuple(choice for member in members if get_origin(member) is Literal for choice in get_args(member)),
        next((get_args(member) for member in members if get_origin(member) is tuple), None),
        next((m for m in members if isinstance(m, type) and issubclass(m, BaseModel)), None),
    )


def _members(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _members(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [member for part in get_args(annotation) for member in _members(part)]
    return [annotation]

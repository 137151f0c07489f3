"""Gives each value the type of its key, and finds mistyped keys and values of the wrong kind.

Pydantic alone would take `true` for 1 and "30" for 30. It checks the ranges afterwards.
"""

import math
import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from numbers import Real
from os import PathLike, fspath
from types import NoneType
from typing import Any

import numpy as np
from pydantic import BaseModel

from scenarios.parsing.kinds import Kinds, kinds_of, kinds_of_key
from scenarios.parsing.source import Fault, Place, Plain, shorten

_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*(\.\d*)?|\.\d+)([eE][-+]?\d+)?|[-+]?\.?(nan|inf)", re.I | re.A)
_LONGEST_NUMBER = 100
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NULLS = ("", "~", "null")
_MOST_FAULTS = 100


class _WrongKind(Exception):
    pass


def conform(document: Any, model: type[BaseModel]) -> tuple[Any, list[Fault]]:
    """A copy of `document` with Python's types, and its faults."""
    faults: list[Fault] = []
    return _value(document, kinds_of(model), (), faults), faults


def nearest(word: str, valid: Collection[str]) -> str:
    """The valid word that `word` was most likely meant to be; a key without its unit comes first."""
    typed = word[:100].lower().replace("-", "_").replace(" ", "_")
    same_stem = [key for key in valid if key.rsplit("_", 1)[0] in (typed, typed.rsplit("_", 1)[0])]
    close = get_close_matches(typed, valid, 1, 0.8)
    return (close or get_close_matches(typed, same_stem or valid, 1, 0))[0]


def _value(value: Any, kinds: Kinds, place: Place, faults: list[Fault]) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if len(faults) >= _MOST_FAULTS or (kinds.group and isinstance(value, kinds.group)):
        return value
    try:
        if isinstance(value, Mapping) and kinds.group:
            return _group(value, kinds.group, place, faults)
        if isinstance(value, list | tuple) and kinds.items is not None:
            if kinds.length not in (None, len(value)):
                raise _WrongKind(f"expected {kinds}, found {len(value)}")
            items = [kinds_of(item) for item in kinds.items if item is not ...]
            return [_value(each, items[i % len(items)], (*place, i), faults) for i, each in enumerate(value)]
        return _scalar(_interpret(value, kinds) if isinstance(value, Plain) else value, kinds)
    except _WrongKind as wrong:
        faults.append(Fault(place, str(wrong)))
        return None


def _group(given: Mapping[Any, Any], model: type[BaseModel], place: Place, faults: list[Fault]) -> Any:
    group = {}
    for key, value in given.items():
        if key in model.model_fields:
            group[key] = _value(value, kinds_of_key(model, key), (*place, key), faults)
        elif len(faults) < _MOST_FAULTS:
            faults.append(Fault((*place, str(key)), _unknown_key(str(key), model)))
    return group


def _unknown_key(key: str, model: type[BaseModel]) -> str:
    if key.isdigit():
        return "unknown key; if these are a number's decimals, write them after a point, not a comma"
    if "\xa0" in key:
        return "unknown key; replace its no-break spaces, as from a web page, with plain ones"
    if key.partition(":")[0] in model.model_fields:
        return "unknown key; put a space after the colon"
    return f"unknown key; the nearest valid key is {nearest(key, model.model_fields)}"


def _interpret(text: Plain, kinds: Kinds) -> Any:
    """What unquoted text means under a key of these kinds."""
    if text.lower() in _NULLS and (not text or kinds.scalars != {str}):
        return None
    if str in kinds.scalars or text in kinds.choices:
        return str(text)
    if len(text) <= _LONGEST_NUMBER and _NUMBER.fullmatch(text):
        if text[-1].isalpha():
            return float(text.replace(".", ""))
        return int(text) if text.lstrip("+-").replace("_", "").isdigit() else float(text)
    return _TRUTH.get(text.lower(), str(text))


def _scalar(value: Any, kinds: Kinds) -> Any:
    """Short forms, as in `receiver: paper` and `rx_antennas: 64`, are left to their own validators."""
    if value is None:
        if NoneType in kinds.scalars:
            return None
        if kinds.group or (kinds.items and not kinds.length):
            return {} if kinds.group else []
    elif isinstance(value, bool):
        if bool in kinds.scalars or kinds.group:
            return value
    elif isinstance(value, str | PathLike):
        if str in kinds.scalars or value in kinds.choices or kinds.group:
            return fspath(value)
    elif isinstance(value, int) and str in kinds.scalars:
        return str(value)
    elif isinstance(value, Real) and kinds.numeric:
        return _number(value, kinds)
    elif isinstance(value, int) and kinds.items and kinds.length == 2 and kinds_of(kinds.items[0]).whole:
        return value
    raise _WrongKind(f"expected {kinds}, found {_describe(value)}{_hint(value, kinds)}")


def _number(value: Any, kinds: Kinds) -> float:
    if not -math.inf < value < math.inf or abs(value) > 1e300:
        raise _WrongKind(f"expected a finite number, found {'NaN' if value != value else 'infinity'}")
    if float in kinds.scalars:
        return float(value)
    if value != int(value) or (int not in kinds.scalars and value not in kinds.choices):
        raise _WrongKind(f"expected {kinds}, found {value}")
    return int(value)


def _describe(value: Any) -> str:
    match value:
        case None:
            return "nothing"
        case bool():
            return str(value).lower()
        case str():
            return f'the text "{shorten(value)}"'
        case int() | float():
            return f"the number {value}"
        case Mapping():
            return "a mapping"
    return "a list" if isinstance(value, list | tuple) else f"a {type(value).__name__}"


def _hint(value: Any, kinds: Kinds) -> str:
    words = [choice for choice in kinds.choices if isinstance(choice, str)]
    if isinstance(value, Mapping) and kinds.items and not kinds.length:
        return '; start each entry with "- "'
    if not isinstance(value, str):
        return ""
    if words:
        return f"; the nearest is {nearest(value, words)}"
    if kinds.numeric and _NUMBER.fullmatch(value):
        return "; write it without quotes"
    if kinds.numeric and _NUMBER.fullmatch(value.replace(",", ".")):
        return "; write decimals after a point, and thousands with no comma"
    return (
        "; the key gives the unit, so write the number alone"
        if kinds.numeric and _NUMBER.match(value)
        else ""
    )

"""Pydantic's errors as faults in the words of a scenario."""

import re
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from scenarios.parsing.kinds import Kinds, kinds_of, kinds_of_key
from scenarios.parsing.source import Fault, Place, shorten
from scenarios.schema import ScenarioKeys

_BOUNDS = {
    "greater_than": ("gt", "more than"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "less than"),
    "less_than_equal": ("le", "at most"),
}
_OTHER_KIND = ("tuple_type", "literal_error", "float_type", "int_type")


def faults_of(error: ValidationError) -> list[Fault]:
    """A key that admits two kinds of value fails as each; only the kind that was given is reported."""
    faults = []
    for details in error.errors(include_url=False):
        place, kinds = _follow(details["loc"])
        other_kind = len(place) < len(details["loc"]) and details["type"] in _OTHER_KIND
        consequence = details["type"] == "too_short" and len(details["input"]) >= details["ctx"]["min_length"]
        if not (other_kind or consequence):
            faults.append(keyed_fault(place, _cause(details, kinds)))
    return faults


def keyed_fault(place: Place, message: str) -> Fault:
    """A message that starts with a key of the group at `place` is about that key."""
    named = re.fullmatch(r"([a-z0-9_.]+): (.*)", message, re.DOTALL)
    if named:
        inner = (*place, *named[1].split("."))
        if _follow(inner)[0] == inner:
            return Fault(inner, named[2])
    return Fault(place, message)


def _follow(location: Place) -> tuple[Place, Kinds]:
    """The place of an error without the names of union members, and what is admitted there."""
    place: Place = ()
    kinds = kinds_of(ScenarioKeys)
    for part in location:
        if isinstance(part, int) and kinds.items:
            kinds = kinds_of(kinds.items[part if kinds.length else 0])
        elif kinds.group and part in kinds.group.model_fields:
            kinds = kinds_of_key(kinds.group, str(part))
        else:
            continue
        place = (*place, part)
    return place, kinds


def _cause(details: ErrorDetails, kinds: Kinds) -> str:
    kind, context, given = details["type"], details.get("ctx", {}), details["input"]
    if kind in _BOUNDS:
        bound, words = _BOUNDS[kind]
        return f"must be {words} {context[bound]:.10g}, found {given:.10g}"
    match kind:
        case "value_error":
            return str(context["error"])
        case "missing":
            return "this key is required"
        case "too_short":
            return f"needs at least {context['min_length']} entries, found {len(given)}"
        case "too_long" | "string_too_long":
            return f"has a length of {len(given):,}, more than the limit of {context['max_length']:,}"
        case "model_type" | "tuple_type" | "literal_error":
            return f"expected {kinds}, found {_shown(given)}"
    return f"{details['msg'].removeprefix('Input ').removeprefix('String ')}, found {_shown(given)}"


def _shown(given: Any) -> str:
    return str(given).lower() if isinstance(given, bool) else f'"{shorten(str(given))}"'

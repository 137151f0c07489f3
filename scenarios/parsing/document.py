"""YAML text to mappings, lists and text, with the line of each, within limits on nesting and expansion."""

from collections.abc import Iterator
from typing import Any

import yaml

from scenarios.limits import MAX_NESTING, MAX_VALUES
from scenarios.parsing.source import Place, Plain, Source, shorten
from twin.errors import InputError

_TOO_DEEP = f"nested deeper than the limit of {MAX_NESTING} levels"
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_STANDARD_TAGS = {
    f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "map", "seq")
}


def parse_yaml(text: str, name: str) -> tuple[Any, dict[Place, int]]:
    """The one document in `text`, or None if there is none, and the line of each place in it."""
    try:
        builder = _Builder(yaml.parse(text, _LOADER), name)
        return builder.document(), builder.lines
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text, name)) from None
    except (yaml.YAMLError, UnicodeError):
        position = next((i for i, c in enumerate(text) if yaml.reader.Reader.NON_PRINTABLE.match(c)), 0)
        line = text.count("\n", 0, position) + 1
        raise InputError(f"{name}, line {line}: YAML allows no character {text[position]!a}") from None


def _syntax_message(error: yaml.MarkedYAMLError, text: str, name: str) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    if "nesting depth" in str(error.problem):  # libyaml reads ahead, and can meet its own limit first
        return f"{name}, line {line + 1}: {_TOO_DEEP}"
    message = f"{name}, line {line + 1}: not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        message += f" ({error.context} from line {error.context_mark.line + 1})"
    shown = "".join(text.split("\n")[line : line + 1])
    if "\t" in shown[: len(shown) - len(shown.lstrip())]:
        return f"{message}. Indent with spaces, not tabs"
    if shown.startswith("```"):
        return f"{message}. Remove the lines of backticks"
    if "\xa0" in "".join(text.split("\n")[: line + 1][-2:]):
        return f"{message}. Replace its no-break spaces, as from a web page, with plain ones"
    if "\\" in shown and "escape" in str(error.problem):
        return f"{message}. Put a path that has backslashes in single quotes"
    return message


def _line(event: Any) -> int:
    return event.start_mark.line + 1


class _Builder:
    """Builds from the parser's events, so that a limit stops it before anything large exists."""

    def __init__(self, events: Iterator[Any], name: str) -> None:
        self.lines: dict[Place, int] = {}
        self._events = events
        self._name = name
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def document(self) -> Any:
        document = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self._events), ())
                if value != "" and document is not None:
                    raise self._refuse(event, (), "a second YAML document starts here; a scenario has one")
                document = document if value == "" else value
        return document

    def _value(self, event: Any, place: Place) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refuse(
                    event, place, f"*{shorten(str(event.anchor))} names no finished anchor above it"
                )
            value, size = self._anchors[event.anchor]
            self._count(size, event)
            return value
        if len(place) >= MAX_NESTING:
            raise self._refuse(event, (), _TOO_DEEP)
        if event.tag is not None and event.tag not in _STANDARD_TAGS:
            raise self._refuse(event, place, f"the tag {shorten(event.tag)} has no meaning in a scenario")
        before = self._values
        self._count(1, event)
        if isinstance(event, yaml.MappingStartEvent):
            value = self._mapping(place)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(place)
        else:
            quoted = event.style or (event.tag or "").endswith(":str")
            value = event.value if quoted else Plain(event.value)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _sequence(self, place: Place) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            self.lines[(*place, len(items))] = _line(event)
            items.append(self._value(event, (*place, len(items))))
        return items

    def _mapping(self, place: Place) -> dict[str, Any]:
        """Keys given here win over those merged in with `<<`."""
        own: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            line = _line(event)
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refuse(event, place, "a key must be a word, not a list, a mapping or an alias")
            self._count(1, event)
            key = event.value
            if key in own:
                first = self.lines[(*place, key)]
                raise self._refuse(event, (*place, key), f"this key is already given on line {first}")
            self.lines[(*place, key)] = line
            own[key] = self._value(next(self._events), (*place, key))
        merged = own.pop("<<", [])
        for group in merged if isinstance(merged, list) else [merged]:
            if not isinstance(group, dict):
                raise Source(self._name, lines=self.lines).refuse(
                    (*place, "<<"), "only mappings can be merged"
                )
            own |= {key: value for key, value in group.items() if key not in own}
        return own

    def _count(self, values: int, event: Any) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise self._refuse(event, (), f"more than the limit of {MAX_VALUES:,} values, aliases expanded")

    def _refuse(self, event: Any, place: Place, cause: str) -> InputError:
        where = f"{self._name}, line {_line(event)}"
        return Source(where).refuse(place, cause)

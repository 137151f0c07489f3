"""Changes to a scenario by dotted keys, as `--set` and `Scenario.with_changes` give them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from scenarios.limits import MAX_NESTING
from scenarios.parsing.conforming import nearest
from scenarios.parsing.document import parse_yaml
from scenarios.parsing.kinds import Kinds, kinds_of, kinds_of_key
from scenarios.parsing.source import Place, Plain, Source, shorten
from twin.errors import InputError
from twin.radio import Radio

_SHORT_FORMS = {"radio": "preset", "receiver": "method"}


def parse_overrides(settings: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` texts as a mapping. A value is YAML, and takes its type from its key when it is applied."""
    overrides: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals):
            raise InputError(f"--set {shorten(setting)}: expected KEY=VALUE, such as radio.tx_power_dbm=20")
        if key in overrides:
            raise InputError(f"--set {shorten(key)}: this key is given twice")
        value, _ = parse_yaml(text, f"--set {shorten(key)}")
        overrides[key] = Plain("") if value is None else value
    return overrides


def apply_overrides(source: Source, overrides: Mapping[str, Any], model: type[BaseModel]) -> Source:
    """In a list, a key's part is an entry's id, its index from 0, or `*` for every entry."""
    for key, value in overrides.items():
        parts = str(key).split(".")
        if len(parts) > MAX_NESTING or not all(parts):
            raise InputError(f"{source.name}, override: {shorten(str(key))!r} is not a dotted key")
        change = _Change(source, value)
        document = change.apply(source.document, kinds_of(model), None, (), parts)
        source = replace(source, document=document, overridden=(*source.overridden, *change.places))
    return source


class _Change:
    """Copies what lies on the key's path and shares the rest, since aliases may make entries one object."""

    def __init__(self, source: Source, value: Any) -> None:
        self.places: list[Place] = []
        self._source = source
        self._value = value

    def apply(self, held: Any, kinds: Kinds, default: Any, place: Place, parts: list[str]) -> Any:
        if not parts:
            self.places.append(place)
            return self._value
        if kinds.group:
            return self._in_group(_as_mapping(held, place), kinds.group, place, parts)
        if kinds.items is None:
            raise self._refuse((*place, *parts), f"{place[-1]} is {kinds}, and has no keys of its own")
        entries = default if held is None or isinstance(held, str) else held
        entries = list(entries) if isinstance(entries, list | tuple | np.ndarray) else []
        for index, rest in list(self._select(entries, place, parts)):
            item = kinds_of(kinds.items[index if kinds.length and index < kinds.length else 0])
            entries[index] = self.apply(entries[index], item, None, (*place, index), rest)
        return entries

    def _in_group(self, group: dict[str, Any], model: type[BaseModel], place: Place, parts: list[str]) -> Any:
        key, *rest = parts
        if key not in model.model_fields:
            raise self._refuse(
                (*place, key), f"unknown key; the nearest valid key is {nearest(key, model.model_fields)}"
            )
        if model is Radio and key == "preset" and group.keys() >= Radio.model_fields.keys():
            raise self._refuse(
                (*place, key),
                "this radio spells out every key, so a preset would change nothing; "
                f"replace all of it, as in {'.'.join(map(str, place))}=fr2-panel",
            )
        # A radio's lists depend on its preset, so they are only ever changed from what is written.
        default = None if model is Radio else model.model_fields[key].default
        return {
            **group,
            key: self.apply(group.get(key), kinds_of_key(model, key), default, (*place, key), rest),
        }

    def _select(self, entries: list[Any], place: Place, parts: list[str]) -> Iterator[tuple[int, list[str]]]:
        """An id may hold dots. One that is also the index of another entry is refused as ambiguous."""
        if not entries:
            raise self._refuse((*place, parts[0]), f"the scenario gives no list {place[-1]}; set all of it")
        ids = [str(_as_mapping(entry, ()).get("id", "")) for entry in entries]
        position = {str(index): index for index in range(len(entries))}.get(parts[0])
        for length in range(len(parts), 0, -1):
            if (name := ".".join(parts[:length])) in ids:
                if length == 1 and position not in (None, ids.index(name)):
                    raise self._refuse(
                        (*place, name),
                        f"{name} is one entry's id and another's index; write id:{name} or index:{name}",
                    )
                yield ids.index(name), parts[length:]
                return
        kind, _, name = parts[0].partition(":")
        indices = [str(index) for index in range(len(entries))]
        if parts[0] == "*":
            yield from ((index, parts[1:]) for index in range(len(entries)))
        elif position is not None:
            yield position, parts[1:]
        elif name and name in (names := {"id": ids, "index": indices}.get(kind, [])):
            yield names.index(name), parts[1:]
        else:
            hint = f"; the nearest id is {shorten(nearest(parts[0], ids))}" if any(ids) else ""
            raise self._refuse((*place, parts[0]), f"no such entry among indices 0 to {len(ids) - 1}{hint}")

    def _refuse(self, place: Place, cause: str) -> InputError:
        return replace(self._source, overridden=(place,)).refuse(place, cause)


def _as_mapping(held: Any, place: Place) -> dict[str, Any]:
    """The keys of a group, however it was written."""
    if isinstance(held, BaseModel):
        return held.model_dump()
    if (
        isinstance(held, str)
        and held.lower() not in ("", "~", "null")
        and place
        and place[-1] in _SHORT_FORMS
    ):
        return {_SHORT_FORMS[str(place[-1])]: held}
    return dict(held) if isinstance(held, Mapping) else {}

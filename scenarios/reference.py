"""Keeps the shipped JSON Schema and the manual's tables of keys in step with the models.

After changing a key, run `python -m scenarios.reference docs/reference/scenarios.md`.
"""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from scenarios.bundle import JSON_SCHEMA
from scenarios.json_schema import json_schema
from scenarios.loader import Scenario
from scenarios.parsing.kinds import Kinds, kinds_of, kinds_of_key
from twin.radio import PRESETS, Radio

_TABLE = re.compile(r"(<!-- keys: (\w+) -->\n)(?:\|.*\n)*")


def schema_text() -> str:
    return json.dumps(json_schema(), indent=1, ensure_ascii=False) + "\n"


def with_current_tables(page: str) -> str:
    """The page with the table under each `<!-- keys: GROUP -->` rewritten."""
    return _TABLE.sub(lambda marker: marker[1] + _table(marker[2]), page)


def _table(section: str) -> str:
    model = Scenario if section == "scenario" else _group(kinds_of_key(Scenario, section))
    assert model is not None
    columns = {name: Radio.model_validate(name) for name in PRESETS} if model is Radio else {"Default": None}
    rows = [["Key", *columns, "Meaning"], ["---"] * (len(columns) + 2)]
    fields = sorted(_fields(model), key=lambda item: item[0] != "id")
    for key, field, kinds in fields:
        defaults = [
            _default(field) if preset is None else _in_preset(preset, key) for preset in columns.values()
        ]
        choices = ", ".join(f"`{choice}`" for choice in kinds.choices)
        meaning = " ".join((field.description or "").split()).replace("|", r"\|")
        rows.append([f"`{key}`", *defaults, f"{meaning} Values: {choices}." if "," in choices else meaning])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _group(kinds: Kinds) -> type[BaseModel] | None:
    return kinds.group or (kinds_of(kinds.items[0]).group if kinds.items else None)


def _fields(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo, Kinds]]:
    """Dotted keys, down to those of the groups that have no table of their own."""
    for key, field in model.model_fields.items():
        kinds = kinds_of_key(model, key)
        yield prefix + key, field, kinds
        group = kinds.group
        if group and group is not Radio and model is not Scenario:
            yield from _fields(group, f"{prefix}{key}.")


def _default(field: FieldInfo) -> str:
    return "required" if field.is_required() else _shown(field.default)


def _in_preset(radio: Radio, key: str) -> str:
    value: Any = radio
    for part in key.split("."):
        value = getattr(value, part, None)
    is_group = key in Radio.model_fields and kinds_of_key(Radio, key).group
    return ("on" if value else "off") if is_group else _shown(value)


def _shown(value: Any) -> str:
    match value:
        case None | BaseModel() | ():
            return ""
        case bool():
            return str(value).lower()
        case float() if value >= 1e9:
            return f"{value / 1e9:g}e9"
        case float():
            return f"{value:g}"
        case tuple():
            return f"[{', '.join(map(_shown, value))}]"
    return str(value)


if __name__ == "__main__":
    JSON_SCHEMA.write_text(schema_text(), encoding="utf-8")
    for path in map(Path, sys.argv[1:]):
        path.write_text(with_current_tables(path.read_text(encoding="utf-8")), encoding="utf-8")

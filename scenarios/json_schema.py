"""The JSON Schema of a scenario, for editors."""

from typing import Any

from scenarios.loader import Scenario

_SWITCHED_GROUPS = ("tdd", "clutter", "self_interference", "neighbour_interference")


def json_schema() -> dict[str, Any]:
    """Pydantic's schema, widened by the short forms that validators expand."""
    schema = Scenario.model_json_schema()
    groups = schema["$defs"]
    for group in (schema, *groups.values()):
        for key, keys in group["properties"].items():
            keys.pop("title", None)
            if key in ("radio", "receiver", "tracker"):
                keys.pop("default", None)
            if key in ("id", "name"):
                _also(keys, {"type": ["number", "boolean"]})
    radio = groups["Radio"]["properties"]
    for key in _SWITCHED_GROUPS:
        _also(radio[key], {"type": "boolean"})
    for holder in (schema, groups["GnbKeys"], groups["SiteListKeys"]):
        _also(holder["properties"]["radio"], {"enum": radio["preset"]["enum"]})
    _also(
        schema["properties"]["receiver"], {"enum": groups["ReceiverSettings"]["properties"]["method"]["enum"]}
    )
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "isac-twin scenario",
    }


def _also(keys: dict[str, Any], other: dict[str, Any]) -> None:
    kind = {key: keys.pop(key) for key in list(keys) if key not in ("description", "default")}
    keys["anyOf"] = [*kind.get("anyOf", [kind]), other]

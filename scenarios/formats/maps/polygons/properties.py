"""A feature's properties, whatever the letter case, the nesting and the unit in their names."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from scenarios.formats.text.headings import METRES, unit_named

REFERENCES = {
    **dict.fromkeys(("agl", "gnd", "sfc", "asfc", "ground", "surface"), "the ground"),
    **dict.fromkeys(("amsl", "msl", "asl", "qnh"), "sea level"),
    **dict.fromkeys(("wgs84", "w84", "hae", "ellipsoid"), "the ellipsoid"),
    "std": "standard pressure",
}
"""What heights are above, by the words for it."""

_IDS = ("name", "id", "osmid", "identifier")
_NESTED = {"tags", "othertags", "layer", "extendedproperties", "verticallimits", "limits", "flightcondition"}
"""Properties that hold more properties."""
_WORD = re.compile(r"[A-Z]+\d*(?![a-z])|[A-Z]?[^\W_A-Z]+")
_HSTORE = re.compile(r'"((?:[^"\\]|\\.)*+)"=>"((?:[^"\\]|\\.)*+)"')
"""How GDAL writes OpenStreetMap's `other_tags`."""


class Key(NamedTuple):
    text: str
    stem: str
    """In lower case, without separators, unit and reference: `maxAltitude_ft_AGL` gives `maxaltitude`."""
    unit: str | None
    reference: str | None


class Properties:
    """Remembers which were read, so that the rest can be named in a warning."""

    def __init__(self, values: Mapping[str, Any], layer: Mapping[str, Any] | None = None) -> None:
        """A polygon's own `layer` counts before its feature's values."""
        self.layer = {key.stem: (key, value) for key, value in _flat(layer or {})}
        self._values = {key.stem: (key, value) for key, value in _flat(values)} | self.layer
        self._read: set[str] = set(_IDS)

    def __contains__(self, stem: str) -> bool:
        return stem in self._values

    def each(self, stems: Iterable[str]) -> Iterator[tuple[Key, Any]]:
        present = list(filter(self._values.__contains__, stems))
        for stem in sorted(present, key=self.layer.__contains__, reverse=True):
            self._read.add(stem)
            yield self._values[stem]

    def unread(self) -> list[tuple[Key, Any]]:
        return [item for stem, item in self._values.items() if stem not in self._read]

    def name(self) -> tuple[str, str] | None:
        """With the property that gives it."""
        names = ((_text(value), repr(key.text)) for key, value in self.each(_IDS))
        return next((name for name in names if name[0]), None)

    def identifier(self) -> str:
        """ED-269's and ED-318's, which the volumes of one zone share."""
        return next((_text(value) for _, value in self.each(["identifier"])), "")


@lru_cache(maxsize=4096)
def _key(text: str) -> Key:
    first, *later = [word.lower() for word in _WORD.findall(text[:200])] or [""]
    units = {word: unit for word in later if (unit := unit_named(word)) in METRES}
    references = {word: REFERENCES[word] for word in later if word in REFERENCES}
    stem = "".join([first, *(word for word in later if word not in units and word not in references)])
    return Key(text, stem, next(iter(units.values()), None), next(iter(references.values()), None))


def _flat(values: Mapping[str, Any]) -> list[tuple[Key, Any]]:
    """Of two with one stem the later counts, so nested ones and heights not above the ground come first."""
    weaker: list[tuple[Key, Any]] = []
    own: list[tuple[Key, Any]] = []
    for name, value in values.items():
        key = _key(name)
        if isinstance(value, str):
            value = _unpacked(value.strip())
        if isinstance(value, dict) and key.stem in _NESTED:
            weaker += _flat(value)
        elif value is not None and value != "":
            (own if key.reference in (None, "the ground") else weaker).append((key, value))
    return weaker + own


def _unpacked(text: str) -> Any:
    """GIS tools write an object or a list as text."""
    if text.startswith(("{", "[")) and len(text) < 2000:
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            return text
    return dict(_HSTORE.findall(text)) if text.startswith('"') and '"=>"' in text else text


def _text(value: Any) -> str:
    """ED-318 lists a name in several languages: the English one, or else the first."""
    if isinstance(value, list):
        english = [each for each in value if isinstance(each, dict) and str(each.get("lang"))[:2] == "en"]
        value = (english or value or [""])[0]
    if isinstance(value, dict):
        value = value.get("text") or ""
    return str(value).strip().encode(errors="replace").decode()

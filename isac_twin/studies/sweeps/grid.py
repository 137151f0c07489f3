"""The values that a parameter sweep gives to each key."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from isac_twin.studies.trials import MAX_TRIALS
from scenarios.parsing.document import parse_yaml
from scenarios.parsing.source import Plain, shorten
from twin.errors import InputError

# Without leading zeros and long runs of digits, which mark an id.
_NUMBER = r"[-+]?(?:(?:0|[1-9]\d{0,14})(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?"
_RANGE = re.compile(rf"({_NUMBER}) *: *({_NUMBER})(?: *: *({_NUMBER}))?")


@dataclass(frozen=True)
class Variation:
    key: str
    values: list[Any]
    labels: list[float] | list[str]
    """The values as the table holds them: numbers if all are, and else text."""


def parse_variations(texts: Iterable[str]) -> dict[str, list[Any]]:
    """Each is `KEY=A,B,C` with YAML values, or `KEY=FIRST:STEP:LAST`, where a step of 1 may be left out."""
    vary: dict[str, list[Any]] = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        place = f"--vary {shorten(key)}"
        if not (key and values):
            raise InputError(
                f"{place}: expected KEY=A,B,C or KEY=FIRST:STEP:LAST, as in radio.tx_power_dbm=10:5:30"
            )
        if key in vary:
            raise InputError(f"{place}: this key is given twice")
        steps = _RANGE.fullmatch(values)
        vary[key] = _steps(place, *filter(None, steps.groups())) if steps else _listed(place, values)
    return vary


def variation(key: Any, given: Any) -> Variation:
    place = f"vary {shorten(str(key))}"
    if key == "seed":
        raise InputError(
            f"{place}: seeds are repeats; give their number with --seeds and the first as the seed"
        )
    if not isinstance(key, str) or not re.fullmatch(r'[a-z][^,;"\x00-\x1f]*', key):
        raise InputError(
            f"{place}: not a dotted key that can head a column; name a list's entry by its index"
        )
    if isinstance(given, str | bytes | Mapping | set) or not isinstance(given, Iterable):
        raise InputError(f"{place}: expected a list of values, not {shorten(repr(given))}")
    values = [value.tolist() if isinstance(value, np.ndarray | np.generic) else value for value in given]
    if not values:
        raise InputError(f"{place}: there are no values")
    labels: Any = (
        [float(value) for value in values] if all(map(_is_number, values)) else list(map(_text, values))
    )
    if len(set(labels)) < len(labels):
        raise InputError(f"{place}: a value is given twice")
    return Variation(key, values, labels)


def _listed(place: str, text: str) -> list[Any]:
    values, _ = parse_yaml(f"[{text}]", place)
    if not isinstance(values, list):
        raise InputError(f"{place}: {shorten(text)} is not a list of values with commas between them")
    return values


def _steps(place: str, *parts: str) -> list[Plain]:
    first, step, last = Decimal(parts[0]), Decimal(parts[1] if len(parts) == 3 else 1), Decimal(parts[-1])
    count = (last - first) / step if step else Decimal(-1)
    if count < 0 or count != count.to_integral_value():
        raise InputError(
            f"{place}: steps of {step} from {first} do not reach {last}; the order is FIRST:STEP:LAST"
        )
    if count >= MAX_TRIALS:
        raise InputError(f"{place}: more than the limit of {MAX_TRIALS:,} values")
    return [Plain(format(first + index * step, "f")) for index in range(int(count) + 1)]


def _is_number(value: Any) -> bool:
    if isinstance(value, Plain):
        return re.fullmatch(_NUMBER, value) is not None
    return type(value) in (int, float) and abs(value) < math.inf


def _text(value: Any) -> str:
    """As YAML on one line, without quotes."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_text(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_text, value)) + "]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return str(value)

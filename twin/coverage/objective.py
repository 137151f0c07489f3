"""What a point must offer to count as served."""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field, ValidationError

from twin.arrays import Bools, Floats
from twin.errors import InputError
from twin.scoring.objectives import TR_38_765, TS_22_137
from twin.settings import Settings


class Objective(Settings):
    """A limit that is unset is not asked for."""

    detection: float = Field(0.95, gt=0, lt=1)
    """The least probability of detection in one frame."""
    sites: int | None = Field(None, ge=1)
    """The least number of sites that see the point."""
    horizontal_m: float | None = Field(None, gt=0)
    vertical_m: float | None = Field(None, gt=0)
    confidence: float = Field(0.9, ge=0.5, le=0.9999)
    """The share of the errors that must be within the two limits."""

    def checks(self, fields: Mapping[str, Floats]) -> dict[str, Bools]:
        """Each condition in words, and the points that meet it."""
        met = {f"detection ≥ {100 * self.detection:g} %": fields["detection_probability"] >= self.detection}
        if self.sites is not None:
            met[f"sites ≥ {self.sites}"] = fields["sites"] >= self.sites
        for name, most_m in (("horizontal", self.horizontal_m), ("vertical", self.vertical_m)):
            if most_m is not None:
                met[f"{name} ≤ {most_m:g} m at {100 * self.confidence:g} %"] = (
                    fields[f"{name}_error_m"] <= most_m
                )
        return met


CATEGORIES = {f"ts22137-{number}": category for number, category in TS_22_137.items()}
OBJECTIVES = {
    "tr38765": Objective(
        detection=1 - TR_38_765["missed"],
        horizontal_m=TR_38_765["horizontal_90_m"],
        vertical_m=TR_38_765["vertical_90_m"],
    ),
    **{
        name: Objective(
            detection=1 - each.missed,
            horizontal_m=each.horizontal_m,
            vertical_m=each.vertical_m,
            confidence=0.95,
        )
        for name, each in CATEGORIES.items()
    },
}


def share_text(share: float | None) -> str:
    """Rounded down, so that only the whole reads 100 %."""
    return "-" if share is None else f"{math.floor(1000 * share + 1e-6) / 10:.1f} %"


def read_objective(given: str | Mapping[str, Any]) -> Objective:
    """From a name, from numbers by key, or from those as text: `detection=0.9,sites=2`."""
    choices = f"give {', '.join(OBJECTIVES)}, or values for any of {', '.join(Objective.model_fields)}"
    if isinstance(given, str) and given in OBJECTIVES:
        return OBJECTIVES[given]
    if isinstance(given, str) and "=" in given:
        pairs = [item.replace(" ", "").partition("=")[::2] for item in given.split(",")]
        if len(dict(pairs)) < len(pairs):
            raise InputError(f"objective: {given!r} repeats a key")
        given = dict(pairs)
    if not isinstance(given, Mapping):
        raise InputError(f"objective: there is no {given!r}; {choices}, such as detection=0.9,sites=2")
    try:
        return Objective.model_validate(given)
    except ValidationError as error:
        problem = error.errors()[0]
        cause = f"is not a key; {choices}" if problem["type"] == "extra_forbidden" else problem["msg"].lower()
        raise InputError(f"objective: {problem['loc'][0]!r}: {cause}") from None

"""The top level of a scenario. docs/reference/scenarios.md is the reference of its keys."""

import math
from typing import Any, Literal, Self

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from scenarios.keys.air import TrafficKeys, UavKeys
from scenarios.keys.ground import BuildingKeys, OriginKeys, ZoneKeys
from scenarios.keys.network import Fidelity, GnbKeys, HexagonalKeys, SiteListKeys, inherit_radio
from scenarios.keys.values import Id
from scenarios.limits import MAX_BUILDINGS, MAX_FRAMES, MAX_GNBS, MAX_TIME_S, MAX_UAVS, MAX_ZONES
from scenarios.parsing.source import Source
from twin.imperfections import Realism, with_realism
from twin.radio import Radio
from twin.sensing.settings import ReceiverSettings
from twin.settings import Settings
from twin.tracking.settings import Survey, TrackerSettings
from twin.units import SWEEP_PERIOD_S

VERSION = 1

FIELD_TRACKING: dict[str, dict[str, Any]] = {
    "survey": {"position_m": 1.0, "bearing_deg": 1.0, "tilt_deg": 1.0},
    "tracker": {"reject_images": True, "classify": True},
}
"""What `realism: field` fills beside the radio's keys. A metre and a degree are a good survey."""


class ScenarioKeys(Settings):
    """The keys of a `Scenario`, which adds the changes that need the loader."""

    version: Literal[1] = 1
    """Of the scenario format."""
    name: Id = "scenario"
    """Shown in pictures and reports. Unset: the file's name."""
    description: str = Field("", max_length=10_000)
    """Free text."""
    seed: int = Field(0, ge=0, lt=2**63)
    """Decides the noise, the fluctuations and the random traffic."""
    duration_s: float = Field(1.0, gt=0, le=MAX_TIME_S)
    """Frames start from 0 up to, but not at, this time."""
    frame_interval_s: float = Field(SWEEP_PERIOD_S, gt=0, le=3600)
    """From one simulated sweep to the next: a multiple of 0.02."""
    origin: OriginKeys | None = None
    """The scenario's place on Earth. Unset: that of its first geographic log, if it has one."""
    realism: Realism = "ideal"
    """`field` gives every imperfection that is not set its typical value. It never changes what is sent."""
    fidelity: Fidelity = "signals"
    """`detections` draws each gNB's detections from the receiver's measured curves, and simulates no echo."""
    signal_gnbs: tuple[Id, ...] = Field((), max_length=MAX_GNBS)
    """The ids of gNBs whose signals are simulated whatever the `fidelity`."""
    radio: Radio = Radio()
    """The radio of every gNB. A preset's name is short for `{preset: NAME}`."""
    receiver: ReceiverSettings = ReceiverSettings()
    """How echoes become detections. A method's name is short for `{method: NAME}`."""
    tracker: TrackerSettings = TrackerSettings()
    """How detections become tracks."""
    survey: Survey = Survey()
    """How far the gNBs truly are from the poses that the scenario gives them."""
    gnbs: tuple[GnbKeys, ...] = Field((), max_length=MAX_GNBS)
    """gNBs, one by one."""
    hexagonal: HexagonalKeys | None = None
    """gNBs on a hexagonal grid."""
    sites: tuple[SiteListKeys, ...] = Field((), max_length=MAX_GNBS)
    """gNBs from files."""
    uavs: tuple[UavKeys, ...] = Field((), max_length=MAX_UAVS)
    """UAVs on given paths."""
    traffic: tuple[TrafficKeys, ...] = Field((), max_length=MAX_UAVS)
    """Groups of UAVs, birds, cars or people on random paths."""
    zones: tuple[ZoneKeys, ...] = Field((), max_length=MAX_ZONES)
    """Volumes whose entries and exits are reported."""
    buildings: tuple[BuildingKeys, ...] = Field((), max_length=MAX_BUILDINGS)
    """Obstacles to the line of sight."""

    _source: Source = PrivateAttr(default_factory=Source)

    @property
    def frames(self) -> int:
        return max(1, math.ceil(round(self.duration_s / self.frame_interval_s, 6)))

    def __hash__(self) -> int:
        return hash((self.name, self.seed, self.radio, self.gnbs))

    @model_validator(mode="before")
    @classmethod
    def _fill_from_realism(cls, given: Any) -> Any:
        if not isinstance(given, dict) or given.get("realism") != "field":
            return given
        typical = {key: _laid_over(keys, given.get(key, {})) for key, keys in FIELD_TRACKING.items()}
        return given | typical | {"radio": with_realism(given.get("radio", {}), "field")}

    @field_validator("frame_interval_s")
    @classmethod
    def _check_interval(cls, interval_s: float) -> float:
        sweeps = max(1, round(interval_s / SWEEP_PERIOD_S))
        if not math.isclose(interval_s, sweeps * SWEEP_PERIOD_S):
            raise ValueError(
                f"{interval_s:g} is not a multiple of {SWEEP_PERIOD_S}, the period of the sweep; "
                f"the nearest is {sweeps * SWEEP_PERIOD_S:g}"
            )
        return interval_s

    @field_validator("gnbs", "sites", mode="before")
    @classmethod
    def _inherit_radios(cls, entries: Any, info: ValidationInfo) -> Any:
        """If the scenario's radio is at fault, that is reported alone."""
        if not isinstance(entries, list | tuple):
            return entries
        shared, realism = info.data.get("radio"), info.data.get("realism", "ideal")
        return [
            {**entry, "radio": shared and with_realism(inherit_radio(shared, entry["radio"]), realism)}
            if isinstance(entry, dict) and "radio" in entry
            else entry
            for entry in entries
        ]

    @model_validator(mode="wrap")
    @classmethod
    def _keep_source(cls, given: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo) -> Self:
        scenario = handler(given)
        if isinstance(given, dict):
            scenario._source = info.context if isinstance(info.context, Source) else Source(document=given)
        return scenario

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.frames > MAX_FRAMES:
            raise ValueError(
                f"duration_s: gives {self.frames:,} frames, more than the limit of {MAX_FRAMES:,}"
            )
        return self


def _laid_over(typical: dict[str, Any], given: Any) -> Any:
    if isinstance(given, Settings):
        given = given.model_dump(exclude_unset=True)
    return typical | given if isinstance(given, dict) else given


def source_of(scenario: ScenarioKeys) -> Source:
    """The scenario as it was written, before presets and defaults filled it in."""
    return scenario._source

"""The speeds in force as a MAVLink mission goes on, by the rules of QGroundControl's own estimates."""

import math
from dataclasses import dataclass, replace
from typing import Self

from scenarios.formats.flights.flight import CRUISE_MPS

CHANGE_SPEED, TAKEOFF, VTOL_TAKEOFF, VTOL_LAND, _TRANSITION = 178, 22, 84, 85, 3000
CLIMB, DESCENT = 2, 3
"""The SPEED_TYPEs of vertical rates. Airspeed and ground speed are alike, as there is no wind."""
_BACK_TO_DEFAULT = -2
_AS_MULTICOPTER, _AS_AEROPLANE = 3, 4
"""MAV_VTOL_STATE."""
_VERTICAL_M = 0.01


@dataclass(frozen=True)
class Speeds:
    """NaN where the mission gives none."""

    cruise_mps: float = math.nan
    """On wings."""
    hover_mps: float = math.nan
    """On rotors."""
    climb_mps: float = math.nan
    descent_mps: float = math.nan
    hovering: bool = True
    vtol: bool = False

    @property
    def level_mps(self) -> float:
        return self.hover_mps if self.hovering else self.cruise_mps

    def after(self, command: int, param1: float, param2: float, defaults: Self) -> Self:
        if command == CHANGE_SPEED and (0 < param2 < math.inf or param2 == _BACK_TO_DEFAULT):
            rates: dict[float, str] = {CLIMB: "climb_mps", DESCENT: "descent_mps"}
            key = rates.get(param1, "hover_mps" if self.hovering else "cruise_mps")
            return replace(self, **{key: param2 if param2 > 0 else getattr(defaults, key)})  # type: ignore[arg-type]
        if self.vtol and command in (TAKEOFF, VTOL_TAKEOFF, VTOL_LAND):
            return replace(self, hovering=command == VTOL_LAND)
        if self.vtol and command == _TRANSITION and param1 in (_AS_MULTICOPTER, _AS_AEROPLANE):
            return replace(self, hovering=param1 == _AS_MULTICOPTER)
        return self

    def on_leg(self, across_m: float, up_m: float, vertical_mps: float) -> float:
        """Along a straight leg. `vertical_mps` serves for a take-off that comes before any speed."""
        rate_mps = self.climb_mps if up_m > 0 else self.descent_mps
        if across_m < _VERTICAL_M:
            choices = (rate_mps, self.hover_mps if self.vtol else math.nan, self.level_mps)
            return next((speed for speed in choices if speed > 0), vertical_mps)
        most_mps = rate_mps * math.hypot(across_m, up_m) / abs(up_m) if up_m else math.inf
        wanted_mps = self.level_mps if self.level_mps > 0 else CRUISE_MPS
        return most_mps if most_mps < wanted_mps else self.level_mps

"""What `isac-twin flight` prints."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scenarios.formats.flights.flight import CRUISE_MPS, Flight


def summarise(flight: Flight) -> dict[str, Any]:
    """Plain data, for JSON."""
    return {
        "name": flight.name,
        "format": flight.format,
        "points": flight.points,
        "duration_s": flight.duration_s,
        "extent_m": [round(length_m, 3) for length_m in flight.extent_m],
        "speed_mps": flight.speed_mps,
        "leg_speeds_mps": None if flight.leg_speeds_mps is None else flight.leg_speeds_mps[:-1].tolist(),
        "first_point": (flight.local_m if flight.geodetic is None else flight.geodetic)[0].tolist(),
        "height_reference": flight.height_reference,
        "choices": flight.choices,
        "warnings": list(flight.warnings),
    }


def summarise_show(flights: Sequence[Flight]) -> dict[str, Any]:
    """The figures of all flights together, and each flight's own under `flights`."""
    first = flights[0]
    spans_s = [(each.start_s, each.start_s + each.duration_s) for each in flights if each.duration_s]
    points_m = np.concatenate([each.place(origin=first.origin) for each in flights])
    return summarise(first) | {
        "name": first.source.absolute().parent.name,
        "format": f"{len(flights)} flights: {', '.join(dict.fromkeys(each.format for each in flights))}",
        "points": sum(each.points for each in flights),
        "duration_s": round(float(np.ptp(spans_s)), 6) if spans_s else None,
        "extent_m": np.ptp(points_m, axis=0).round(3).tolist(),
        "warnings": [warning for each in flights for warning in each.warnings],
        "flights": [summarise(each) for each in flights],
    }


def describe(summary: dict[str, Any]) -> str:
    """A summary in lines of text, without its warnings."""
    duration_s, speeds_mps = summary["duration_s"], summary["leg_speeds_mps"]
    start = (
        "latitude {:.7f}, longitude {:.7f}"
        if summary["height_reference"]
        else "east {:.1f} m, north {:.1f} m"
    )
    rows = {
        "format": summary["format"],
        "points": f"{summary['points']:,}",
        "duration": "set by the speed" if duration_s is None else f"{duration_s:,.1f} s",
        **({"speed": _speeds(speeds_mps)} if duration_s is None else {}),
        "extent": "{:,.1f} m east × {:,.1f} m north × {:,.1f} m up".format(*summary["extent_m"]),
        "first point": (start + ", height {:.1f} m").format(*summary["first_point"]),
        **{key.replace("_", " "): choice for key, choice in summary["choices"].items()},
    }
    return "\n".join(f"{key:<18}{value}" for key, value in rows.items())


def _speeds(speeds_mps: list[float] | None) -> str:
    if not speeds_mps:
        return f"not in the file: the UAV's speed_mps, or {CRUISE_MPS:g} m/s"
    slowest, fastest = min(speeds_mps), max(speeds_mps)
    return f"{fastest:g} m/s" if slowest == fastest else f"{slowest:.3g} to {fastest:.3g} m/s, leg by leg"

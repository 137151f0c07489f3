"""All that can be said of a scenario without running it."""

from collections import defaultdict
from collections.abc import Iterable, Sized
from dataclasses import asdict, dataclass, replace
from typing import Any

from scenarios.build import build_world
from scenarios.checking.budget import Budget, link_budget
from scenarios.checking.cost import Cost, estimate_cost
from scenarios.checking.readings import as_read, reading_text
from scenarios.checking.warnings import likely_mistakes
from scenarios.loader import ScenarioLike, load_scenario
from scenarios.world import World
from twin.kind import OTHER_NOUNS
from twin.radio import Radio

MOST_BUDGETS = 12


@dataclass(frozen=True, repr=False)
class Check:
    """Prints as `isac-twin check` does."""

    summary: str
    budgets: tuple[Budget, ...]
    """One for each of the first `MOST_BUDGETS` distinct radios."""
    cost: Cost
    warnings: tuple[str, ...]
    world: World

    def as_dict(self) -> dict[str, Any]:
        """What `isac-twin check --json` prints."""
        results: dict[str, Any] = {"estimate": asdict(self.cost), "warnings": list(self.warnings)}
        results["sensing_share"] = max(budget.sensing_share for budget in self.budgets)
        return {**as_read(self.world), "fidelity": self.world.fidelity, **results}

    def __repr__(self) -> str:
        warnings = "\n".join(f"warning: {warning}" for warning in self.warnings)
        readings = (reading_text(reading, self.world) for reading in self.world.readings)
        parts = [self.summary, *readings, *map(_budget_text, self.budgets), _cost_text(self.cost)]
        return "\n\n".join([*parts, warnings or "No warnings."])


def check(scenario: ScenarioLike) -> Check:
    """Reads a scenario and its files, raising `InputError` for whatever a run would refuse."""
    world = build_world(load_scenario(scenario)).as_stated()
    uavs = world.swarm.of_kind("uav")
    radios: dict[Radio, list[str]] = defaultdict(list)
    for gnb in world.gnbs:
        radios[gnb.radio].append(gnb.id)
    counts: dict[str, Sized] = {
        "gNB": world.gnbs,
        "UAV": uavs,
        **{noun: some for kind, noun in OTHER_NOUNS.items() if (some := world.swarm.of_kind(kind))},
        "zone": world.zones,
        "building": world.buildings,
    }
    summary = (
        f"{world.name}: {', '.join(_counted(len(things), noun) for noun, things in counts.items())}; "
        f"{_counted(world.frames, 'frame')}, {world.frame_interval_s:g} s apart; "
        f"{world.receiver.method} receiver; realism {world.realism}"
    )
    if world.fidelity != "signals":
        summary += f"; fidelity {world.fidelity}"
    if len(radios) > MOST_BUDGETS:
        summary += f"\nOf {len(radios):,} different radios, the first {MOST_BUDGETS} follow."
    budgets = tuple(link_budget(radio, tuple(ids)) for radio, ids in list(radios.items())[:MOST_BUDGETS])
    warnings = (*world.warnings, *likely_mistakes(replace(world, swarm=uavs)))
    return Check(summary, budgets, estimate_cost(world), warnings, world)


def _budget_text(budget: Budget) -> str:
    radio = budget.radio
    users = ", ".join(budget.gnbs) if len(budget.gnbs) <= 4 else _counted(len(budget.gnbs), "gNB")
    tx, rx, beams = (f"{across} × {up}" for across, up in (radio.tx_antennas, radio.rx_antennas, radio.beams))
    across_deg, up_deg = budget.angle_resolution_deg
    elevation = "no elevation" if up_deg is None else f"{up_deg:.1f}° in elevation"
    worst_m, median_m, best_m = budget.reach_m
    source = "the whole frame" if radio.pulse_doppler else "one beam's SIB1 alone"
    medium = "" if radio.link == "free-space" else ", in free space"
    spacing_khz, width_rb = radio.subcarrier_spacing_hz // 1000, radio.carrier_rb or radio.coreset_rb
    return f"""\
Radio {radio.preset} ({users})
  Signal       {radio.carrier_hz / 1e9:g} GHz, {width_rb} RB at {spacing_khz} kHz, \
{radio.tx_power_dbm:g} dBm, {beams} beams
  Sensing      {_signals(radio)}; it takes {100 * budget.sensing_share:.1f} % of the downlink
  Antennas     {tx} transmit, {rx} receive
  Resolution   {budget.range_resolution_m:.2f} m in range, {across_deg:.1f}° in azimuth, {elevation}
               {budget.range_rate_resolution_mps:.1f} m/s in range rate, from {source}
  Search       to {radio.max_range_m:g} m and ±{radio.max_speed_mps:g} m/s; \
the cyclic prefix covers {budget.prefix_range_m:.0f} m
  Link budget  for a UAV of {budget.rcs_m2:.3g} m², before clutter and neighbours{medium}
    Sent in one resource element, RE (dBm){_row([budget.element_power_dbm], ".1f")}
    Noise in one RE (dBm)                 {_row([budget.noise_dbm], ".1f")}
    Range (m)                             {_row(budget.range_m, "g")}
    SNR per RE and antenna, boresight (dB){_row(budget.snr_db, ".1f")}
    SNR over the frame, at best (dB)      {_row(budget.integrated_snr_db, ".1f")}
  Reach        {best_m:.0f} m at best, {median_m:.0f} m over half the sector, {worst_m:.0f} m at worst, \
with the coherent receiver"""


def _signals(radio: Radio) -> str:
    pilots = "" if radio.pilots == "none" else " with added pilots"
    prs = radio.prs and f" and PRS on {'one wide beam' if radio.prs.beams == 'wide' else 'each beam'}"
    return f"{1000 * radio.frame_s:.0f} ms of the broadcast signals{pilots}{prs or ''}"


def _cost_text(cost: Cost) -> str:
    workers = _counted(cost.workers, "worker")
    return f"""\
Estimate
  On Ray       {_duration(cost.ray_s)} and {cost.ray_mb / 1000:.1f} GB, with {workers}
  Inline       {_duration(cost.inline_s)} and {cost.inline_mb / 1000:.1f} GB"""


def _row(values: Iterable[float], style: str) -> str:
    return "".join(f"{value:7{style}}" for value in values)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _duration(seconds: float) -> str:
    for unit, size_s in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size_s:
            return f"{seconds / size_s:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"

"""Where a scenario is not the test of TR 38.765."""

from collections.abc import Iterator

from scenarios.world import World
from twin.radio import LONGEST_FRAME_S

OF_THE_TWIN = (
    "One polarisation is simulated, and a target's cross-section is the same for every path.",
    "A track is paired with a UAV within 20 m. The TR does not fix the gate.",
)


def departures(world: World) -> Iterator[str]:
    """Beside those of the twin itself. Sites, radios and UAVs are not compared with the TR's Table A-1."""
    radios = {gnb.radio for gnb in world.gnbs}
    observed_s = (world.frames - 1) * world.frame_interval_s + max(radio.frame_s for radio in radios)
    if observed_s > LONGEST_FRAME_S + 1e-9:
        yield f"A drop is observed for {observed_s:g} s, and in the TR for at most {LONGEST_FRAME_S:g} s."
    if any(radio.link == "free-space" for radio in radios):
        yield "Links are free space, and not the TR's UMa-AV or UMi-AV."
    if any(radio.clutter is None for radio in radios):
        yield "There is no background channel."
    if world.realism == "field":
        yield "Radios and survey have the errors of the field, which the TR leaves out."
    if world.fidelity != "signals":
        yield f"The fidelity is {world.fidelity}: detections are drawn without their signals."
    yield from OF_THE_TWIN

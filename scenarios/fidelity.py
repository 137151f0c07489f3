"""Which gNBs have their detections drawn, and which find them in simulated signals."""

from collections.abc import Sequence

from scenarios.parsing.conforming import nearest
from scenarios.parsing.source import shorten
from scenarios.schema import ScenarioKeys, source_of
from scenarios.world import World
from twin.detection_level.radios import SITE_DEPENDENT, curves_name
from twin.gnb import Gnb


def drawn_gnbs(scenario: ScenarioKeys, gnbs: Sequence[Gnb]) -> frozenset[str]:
    """The ids of those at the detection level."""
    source = source_of(scenario)
    level = dict.fromkeys((gnb.id for gnb in gnbs), scenario.fidelity)
    level |= {gnb.id: gnb.fidelity for gnb in scenario.gnbs if gnb.fidelity}
    for index, name in enumerate(scenario.signal_gnbs):
        if name not in level:
            hint = f"; the nearest is {nearest(name, level)}" if level else ""
            raise source.refuse(("signal_gnbs", index), f'there is no gNB "{shorten(name)}"{hint}')
        level[name] = "signals"
    drawn = frozenset(name for name, fidelity in level.items() if fidelity == "detections")
    if drawn and scenario.receiver.method != "coherent":
        raise source.refuse(
            ("receiver",), "`fidelity: detections` has the curves of the coherent receiver alone"
        )
    for gnb in gnbs:
        if gnb.id in drawn and (gnb.radio.pulse_doppler or gnb.radio.link != "free-space"):
            what = (
                "PRS or frames of several sweeps" if gnb.radio.pulse_doppler else f"the link {gnb.radio.link}"
            )
            cause = (
                f'detections cannot be drawn for gNB "{shorten(gnb.id)}": no curves were measured with {what}'
            )
            raise source.refuse(("fidelity",), cause)
    return drawn


def fidelity_warnings(world: World) -> list[str]:
    """Only the FR2 panels' losses in clutter are small enough to carry over from site to site."""
    unsure = [
        gnb.id
        for gnb in world.gnbs
        if world.simulated and gnb.id in world.drawn and curves_name(gnb.radio) in SITE_DEPENDENT
    ]
    cause = (
        "in FR1, and for a line array, clutter costs up to tens of dB and differs from site to site, "
        "so drawn detections are a rough guide; quote the signal level"
    )
    return (
        [f"gNB {unsure[0]!r}{f' and {len(unsure) - 1:,} more' * (len(unsure) > 1)}: {cause}"]
        if unsure
        else []
    )

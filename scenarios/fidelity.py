"""Which gNBs have their detections drawn, and which find them in simulated signals."""

from collections.abc import Sequence

from scenarios.parsing.conforming import nearest
from scenarios.parsing.source import shorten
from scenarios.schema import ScenarioKeys, source_of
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
    return drawn

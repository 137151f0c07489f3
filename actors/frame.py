"""What an engine yields."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from twin.airspace.state import SwarmState
from twin.scoring.links import Links
from twin.sensing.detection import Detection
from twin.tracking.survey.registration import SurveyEstimate
from twin.tracking.track import Track

Reports = dict[str, list[Detection]]
"""One frame's detections, by gNB id."""


def merged(shares: Iterable[Reports]) -> Reports:
    return {gnb_id: found for share in shares for gnb_id, found in share.items()}


@dataclass(frozen=True)
class Frame:
    number: int
    truth: SwarmState
    detections: Reports
    """Every gNB has an entry, in the scenario's order."""
    tracks: list[Track]
    survey: dict[str, SurveyEstimate] = field(default_factory=dict)
    links: Links | None = None
    """The detections set against the truth, where the districts have done that."""

"""Three UAVs before `fr2-panel`, under each fault of a real radio, on the echoes of `echoes.py`."""

from dataclasses import dataclass, field

import numpy as np

from tests.field.echoes import Faults, Site, uav
from twin.clutter_map import learn_clutter_map
from twin.imperfections import FIELD
from twin.radio import Radio
from twin.sensing.receiver import make_receiver
from twin.sensing.settings import ReceiverSettings
from twin.sweep import plan_sweep

RANGES_M = (50, 100, 200)
SURVEY_FRAMES = 8
NEAR = 1.5
"""Metres, and metres a second."""

GROUND = (np.array([0, 1, 0]), np.array([0, -10, 0]))
"""A mirror: its normal and a point of it, seen from the array."""


@dataclass(frozen=True)
class Case:
    faults: Faults = field(default_factory=Faults)
    sheet: dict = field(default_factory=dict)
    """The tolerances that the receiver is told."""
    extended: bool = False
    """Whether it is told to expect targets of several scatterers."""
    intruder: tuple | None = None
    """The range, range rate and gain in dB of a fourth target, which is not to be reported."""


ALL = Faults(
    ripple=(0.2, 2),
    elements=(0.4, 3.5),
    timing_ns=2,
    size_m=0.4,
    powers=(0.05, 0.05, 0.8, 0.05, 0.05),
    rotors=0.01,
    facade=True,
    trees=True,
    drift_deg=3,
    element_drift_deg=0.3,
    leakage_db=110,
    leakage_drift_deg=1,
    phase_jitter_deg=0.3,
    evm=0.025,
    ground_bounce=-0.3,
)
CASES = {
    "Clean": Case(),
    "Ripple 0.2 dB, 2°": Case(Faults(ripple=(0.2, 2)), {"ripple_db": 0.2, "ripple_deg": 2}),
    "Ripple 1 dB, 10°": Case(Faults(ripple=(1, 10)), {"ripple_db": 1, "ripple_deg": 10}),
    "Elements 1 dB, 10°": Case(Faults(elements=(1, 10)), {"element_gain_db": 1, "element_phase_deg": 10}),
    "Ripple 1 dB, 10°, not on the data sheet": Case(Faults(ripple=(1, 10))),
    "Elements 1 dB, 10°, not on the data sheet": Case(Faults(elements=(1, 10))),
    "5 scatterers over 1.6 m": Case(Faults(size_m=1.6), extended=True),
    "5 scatterers over 1.6 m, not expected": Case(Faults(size_m=1.6)),
    "Facade, 1° of drift": Case(Faults(facade=True, drift_deg=1)),
    "Facade, 3° of drift": Case(Faults(facade=True, drift_deg=3)),
    "Leakage 90 dB down, 1° of drift": Case(Faults(leakage_db=90, leakage_drift_deg=1)),
    "Leakage 130 dB down, not in the map": Case(Faults(facade=True, leakage_db=130, leakage_surveyed=False)),
    "A target 15 % past the range": Case(intruder=(460, None, 30)),
    "A target 15 % past the speed": Case(intruder=(75, 63.25, 0)),
    "All at their field values": Case(ALL, FIELD["hardware"], extended=True),
}


@dataclass
class Tally:
    frames: int = 0
    ghosts: int = 0
    bounces: int = 0
    warnings: int = 0
    found: list = field(default_factory=list)
    """[frame, UAV]."""
    held: list = field(default_factory=list)
    """[detection, quantity]: whether the stated 95 % interval holds the truth."""
    times: list = field(default_factory=list)


def run_case(case, radios, frames, seed, timer=None):
    """Each radio has its own errors, place and survey, and each frame its own UAVs."""
    sweep, tally = (
        plan_sweep(Radio(preset="fr2-panel", hardware=case.sheet, extended_targets=case.extended)),
        Tally(),
    )
    for number in range(radios):
        rng = np.random.default_rng([seed, number])
        site, clutter_map = Site(sweep, case.faults, rng), None
        if case.faults.facade or case.faults.leakage_db:
            clutter_map = learn_clutter_map(sweep, (site.echo(surveying=True) for _ in range(SURVEY_FRAMES)))
        receiver = make_receiver(sweep, ReceiverSettings(), clutter_map)
        for _ in range(frames):
            uavs = [uav(rng, range_m + rng.uniform(-1, 1)) for range_m in RANGES_M]
            echo = site.echo([*uavs, uav(rng, *case.intruder)] if case.intruder else uavs)
            detections = receiver.detect(echo)
            if timer:
                tally.times.append(timer(receiver, echo))
            score(tally, uavs, detections, [GROUND] if case.faults.ground_bounce else [])
    return tally


def score(tally, uavs, detections, mirrors, show=None):
    """A UAV takes the nearest detection within 3 m of range and 5° of direction. The others are ghosts."""
    left, found = list(detections), []
    for target in uavs:
        errors = [np.array(each[1:5]) - target.truth(each.time_s) for each in left]
        near = [n for n, error in enumerate(errors) if abs(error[0]) < 3 and np.hypot(*error[2:]) < 5]
        found.append(bool(near))
        if near:
            n = max(near, key=lambda each: left[each].integrated_snr_db)
            tally.held.append(np.abs(errors[n]) < 1.96 * np.array(left.pop(n)[7:11]))
    bounces = [each for each in left if any(_is_bounce(each, target, mirrors) for target in uavs)]
    ghosts = [each for each in left if each not in bounces]
    if show and (ghosts or not all(found)):
        show(uavs, detections, ghosts)
    tally.frames, tally.warnings = tally.frames + 1, tally.warnings + bool(detections.warning)
    tally.ghosts, tally.bounces = tally.ghosts + len(ghosts), tally.bounces + len(bounces)
    tally.found.append(found)


def _is_bounce(detection, target, mirrors):
    """Whether it has the range and the range rate of a path by some of the mirrors, one way or both."""
    images = [(target.position + detection.time_s * target.velocity, target.velocity)]
    for normal, point in mirrors:
        images += [
            (at - 2 * normal * (normal @ (at - point)), velocity - 2 * normal * (normal @ velocity))
            for at, velocity in images
        ]
    legs = np.array([(np.linalg.norm(at), at @ velocity / np.linalg.norm(at)) for at, velocity in images])
    paths = ((legs[:, None] + legs) / 2).reshape(-1, 2)[1:]
    return bool(np.all(np.abs(paths - detection[1:3]) < NEAR, axis=1).any())

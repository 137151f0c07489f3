"""The clutter map that a gNB would learn from frames of the empty sky, drawn without making those frames."""

import numpy as np

from twin.arrays import Complexes
from twin.channel.clutter.field import ClutterField
from twin.channel.phase_noise import common_phase
from twin.clutter_map import MOST_SNAPSHOTS, ClutterMap, average_survey, elements_per_subcarrier
from twin.nr.schedule import as_index


def survey(field: ClutterField, covariance: Complexes, frames: int, rng: np.random.Generator) -> ClutterMap:
    """`field` is on each block's subcarriers, and `covariance` is that of a frame's noise in each beam.

    The frames that are kept as snapshots are drawn one by one. The departures of the others from the
    steady clutter are Gaussian and independent, so their sum is one more draw, scaled.
    """
    sweep, edges = field.sweep, field.edges
    assert edges is not None
    schedule, elements = sweep.schedule, elements_per_subcarrier(sweep)
    colour, weights = np.linalg.cholesky(covariance).astype(np.complex64), 1 / np.maximum(elements, 1)
    shape = (*field.steady.shape[:2], len(schedule.subcarrier_hz))

    def averaged(gain: Complexes, response: Complexes) -> Complexes:
        total = np.zeros(shape, np.complex64)
        for index, block in enumerate(schedule.blocks):
            symbols = slice(*schedule.symbol_edges[index : index + 2])
            factor = (gain[:, symbols] * block.sent[:, None]) @ block.amplitude**2
            own = response[..., edges[index] : edges[index + 1]]
            total[..., as_index(block.subcarriers)] += factor[:, None] * own
        total *= weights
        return total

    def frame() -> Complexes:
        phase = None if field.by_range is None else common_phase(sweep.radio, rng, schedule.time_s.shape)
        white = rng.standard_normal((*shape[:2], 2 * shape[2]), np.float32).view(np.complex64)
        noise = colour @ white * (np.sqrt(elements / 2) * weights)
        return sum((averaged(*term) for term in field.in_frame(rng, phase)), noise)

    kept = [frame() for _ in range(min(frames, MOST_SNAPSHOTS))]
    total, others = np.sum(kept, axis=0), frames - len(kept)
    if others:
        steady = averaged(np.ones(schedule.time_s.shape, np.complex64), field.steady)
        total += others * steady + others**0.5 * (frame() - steady)
    return average_survey(total / frames, kept, frames)

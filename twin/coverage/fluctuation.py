"""The probability of detection of an echo that fluctuates, by its cross-section and by the ground bounce."""

from functools import lru_cache

import numpy as np
from scipy import fft

from twin.airframe import RcsModel
from twin.arrays import Floats, Ints
from twin.channel.rcs import aspect_gain, fluctuation
from twin.coverage.detection import Detector, MatchedFilterTest
from twin.coverage.masking import PRESENT, taken_for_point
from twin.streams import stream
from twin.sweep import Sweep
from twin.units import from_db, to_db

_DRAWS = 20_000
_STEP_DB = 0.05
_LEVELS_DB = np.arange(-40, 70, _STEP_DB)
_WIDEST_STEPS = 800
"""A fade of more than 40 dB counts as one of 40."""
_DEPTHS = np.linspace(0, 1, 21)
_INVERSE_RAISED = np.linspace(0, 1, 9)
"""Of the factor by which clutter raises a threshold."""
_PHASES = (np.arange(256) + 0.5) * np.pi / 256
_HEADINGS = np.radians(np.arange(0, 360, 2.5))


class Fluctuation:
    """Averages of the receiver's tests over an echo's level, for one model of the cross-section.

    Levels are means, with the point first: [point, ...]. `depth` [point] is that of the ground bounce's
    fading, and `towards_gnb` [point, 3] are unit vectors, for the large UAV with lobes, which is averaged
    over its headings too.
    """

    def __init__(self, detector: Detector, sweep: Sweep, model: RcsModel) -> None:
        radio, levels, self._model = sweep.radio, from_db(_LEVELS_DB), model
        steady = [detector.passes(levels)]
        if radio.clutter and isinstance(detector, MatchedFilterTest):
            noises = PRESENT + (1 - PRESENT) * _INVERSE_RAISED
            steady += [taken_for_point(levels), *(detector.passes(levels, noise) for noise in noises)]
        fluctuating = _averaged(np.array(steady), fluctuations_db(model, sweep))
        depths = _DEPTHS if radio.multipath.ground else _DEPTHS[:1]
        fades_db = 4 * to_db(np.abs(1 + depths[:, None] * np.exp(1j * _PHASES)))
        self._curves = np.array([_averaged(fluctuating, fade_db) for fade_db in fades_db], np.float32)
        """[depth, (`passes`, `is_point`, each of `_INVERSE_RAISED`), level]."""

    def passes(self, level: Floats, depth: Floats, towards_gnb: Floats) -> Floats:
        return self._mean(0, level, depth, towards_gnb)

    def passes_raised(self, level: Floats, raised: Floats, depth: Floats, towards_gnb: Floats) -> Floats:
        """A threshold that clutter has raised by this factor."""
        return self._mean(2 + _nearest(1 / raised, _INVERSE_RAISED), level / raised, depth, towards_gnb)

    def is_point(self, ratio: Floats, depth: Floats, towards_gnb: Floats) -> Floats:
        """For an echo with `ratio` times the level of its rival in the clutter."""
        return self._mean(1, ratio, depth, towards_gnb)

    def _mean(self, row: int | Ints, level: Floats, depth: Floats, towards_gnb: Floats) -> Floats:
        by_point, level_db = (-1, *[1] * (level.ndim - 1)), to_db(level)
        depths = _nearest(depth, _DEPTHS).reshape(by_point)
        if self._model != "3gpp-large-aspect":
            return self._curves[depths, row, _nearest(level_db, _LEVELS_DB)]
        zenith_deg = np.rint(np.degrees(np.arccos(np.clip(towards_gnb[:, 2], -1, 1)))).astype(int)
        total = np.zeros(level.shape)
        for aspect_db in _aspect_table_db().T:
            levels = _nearest(level_db + aspect_db[zenith_deg].reshape(by_point), _LEVELS_DB)
            total += self._curves[depths, row, levels]
        return total / len(_HEADINGS)


plan_fluctuation = lru_cache(maxsize=16)(Fluctuation)


def _nearest(values: Floats, axis: Floats) -> Ints:
    return np.clip((values - axis[0]) / (axis[1] - axis[0]) + 0.5, 0, len(axis) - 1).astype(int)


def _averaged(curves: Floats, changes_db: Floats) -> Floats:
    """Curves [..., level], each averaged over equally likely changes of its level."""
    steps = np.clip(np.rint(changes_db / _STEP_DB), -_WIDEST_STEPS, _WIDEST_STEPS).astype(int)
    chances = np.bincount(_WIDEST_STEPS - steps, minlength=2 * _WIDEST_STEPS + 1) / len(steps)
    padded = curves[
        ..., np.clip(np.arange(-_WIDEST_STEPS, len(_LEVELS_DB) + _WIDEST_STEPS), 0, len(_LEVELS_DB) - 1)
    ]
    size = fft.next_fast_len(padded.shape[-1], real=True)  # importing scipy.signal would take a second
    convolved = fft.irfft(fft.rfft(padded, size) * fft.rfft(chances, size), size)
    return np.clip(convolved[..., len(chances) - 1 : padded.shape[-1]], 0, 1)


def fluctuations_db(model: RcsModel, sweep: Sweep) -> Floats:
    """Equally likely levels of a frame's integrated SNR about its mean, from draws of the channel's model.

    Where each transmission has a power of its own, the matched filter adds their amplitudes. They are
    weighted as for a UAV in the middle beam.
    """
    u, v = (each[len(sweep.beams) // 2] for each in (sweep.beams.u, sweep.beams.v))
    weights = np.concatenate(
        [part.beams.power_gain(u, v)[:, None] * part.schedule.group_energy for part in sweep.parts], axis=None
    )
    weights = weights[weights > 0.01 * weights.max()]
    rng = stream(0, "coverage")
    factors = np.array([fluctuation(model, rng, weights.shape) for _ in range(_DRAWS)])
    return to_db(np.average(np.sqrt(factors), axis=1, weights=weights) ** 2)


@lru_cache(maxsize=1)
def _aspect_table_db() -> Floats:
    """[degree of zenith angle, heading]."""
    zenith = np.radians(np.arange(181))
    towards = np.column_stack([0 * zenith, np.sin(zenith), np.cos(zenith)])
    velocities = np.column_stack([np.sin(_HEADINGS), np.cos(_HEADINGS), 0 * _HEADINGS])
    return to_db(np.array([[aspect_gain(each, velocity) for velocity in velocities] for each in towards]))

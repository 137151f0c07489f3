"""What the link budget does not say of the coherent receiver, measured on its runs at the signal level.

benchmarks/detection_curves.py fits the values, and writes them to fitted.py.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtri

from twin.antenna.poses import Poses
from twin.arrays import Floats, Ints
from twin.detection_level.echoes import Echoes
from twin.detection_level.fitted import FITTED
from twin.radio import Radio
from twin.units import to_db

SNRS_DB = np.array([15.0, 19.0, 24.0, 30.0, 38.0])
STATED_SHARES = np.array([0.005, 0.05, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.87, 0.93, 0.97, 0.995])
ERROR_SHARES = np.array([0.0, 0.25, 0.5, 0.7, 0.82, 0.9, 0.95, 0.98, 0.99, 0.995, 0.998])
"""The points at which the curves are kept."""
STRONG_DB = 24.0
"""Weaker and stronger echoes have their own curves of error, since an unsure one is so for other reasons."""

_PANEL_SPACING = 0.58
"""Of the ambiguities of range rate in `fr2-panel`, over its bound with a free phase at an SNR of 1."""
_LOW_SINE = 0.2
"""The clutter that an echo competes with falls off over this much in the sine of its elevation."""
_STRONG_SNR = 1e4
"""An echo leaves a residue 33 dB or more below itself, which from this SNR on is near the threshold."""


@dataclass(frozen=True, eq=False)
class Curves:
    """A quantity is one of range, range rate, u and v."""

    loss_db: Floats
    """[condition]: the weights in `mean_loss_db`."""
    loss_spread_db: Floats
    """The standard deviation of that loss."""
    reported: Floats
    """[path kind]: the share that is reported of the echoes that pass the threshold."""
    snr_offset_db: Floats
    """The stated SNR less the link budget's: at a beam's peak, and integrated."""
    ghosts: Floats
    """False detections that are neither noise nor a bounce, for each true one."""
    stated: Floats
    """[quantity, SNR, share]: quantiles of log10 of the stated deviation over the echo's own."""
    class_edges: Floats
    """[strength, quantity, edge]: of that logarithm with `class_offsets`, between the `error_classes`."""
    errors: Floats
    """[quantity, class, share]: quantiles of the size of an error, in stated deviations."""
    rotors_db: Floats
    """The mean and the deviation of the stated micro-Doppler less the blades' level."""

    def draw_errors(self, echoes: Echoes, own: Floats, uniform: Floats) -> tuple[Floats, Floats]:
        """Stated deviations and errors [echo, quantity], given the echoes' `own` deviations.

        `uniform` is [echo, 7]. A disturbed echo is unsure in range and both angles at once. An echo takes the
        curve of the SNR above or below its own: a blend would lie between the two kinds that each one holds.
        """
        snr_db = levels_db(echoes)
        place = np.interp(snr_db, SNRS_DB, np.arange(len(SNRS_DB))) + uniform[:, 6:]
        rank = _places(uniform[:, (0, 1, 0, 0)], STATED_SHARES)
        stated = _between(self.stated, np.minimum(place.astype(int), len(SNRS_DB) - 1), rank)
        signed = 2 * uniform[:, 2:6] - 1
        sureness = error_classes(snr_db, stated + class_offsets(echoes, own), self.class_edges)
        errors = np.sign(signed) * _between(self.errors, sureness, _places(np.abs(signed), ERROR_SHARES))
        return own * 10**stated, own * 10**stated * errors


def levels_db(echoes: Echoes) -> Floats:
    """[echo, quantity]: its SNR. For range rate, that at which `fr2-panel` resolves its ambiguity as well."""
    free_mps, _, spacing_mps = echoes.rate_bounds_mps.T
    return to_db(echoes.snr[:, None] * (spacing_mps / free_mps / _PANEL_SPACING)[:, None] ** (0, 2, 0, 0))


def class_offsets(echoes: Echoes, own: Floats) -> Floats:
    """[echo, quantity]: a range rate is sure or unsure against the spacing of its ambiguities."""
    return np.log10(own[:, 1:2] / echoes.rate_bounds_mps[:, 2:]) * (0, 1, 0, 0)


def error_classes(snr_db: Floats, stated: Floats, edges: Floats) -> Ints:
    """[echo, quantity]: the weak echoes from sure to unsure, and then the strong ones."""
    strong = (snr_db > STRONG_DB).astype(int)
    own_edges = edges[strong, np.arange(edges.shape[1])]
    return np.sum(stated[..., None] > own_edges, axis=2) + (edges.shape[2] + 1) * strong


def mean_loss_db(conditions: Floats, weights: Floats) -> Floats:
    """[echo]: what it loses against the threshold. A smooth floor keeps that from being a gain."""
    return np.logaddexp(0, np.vecdot(conditions, weights))


@cache
def curves_named(name: str) -> Curves:
    return Curves(**{key: np.array(values) for key, values in FITTED[name].items()})


def conditions(radio: Radio, poses: Poses, echoes: Echoes) -> Floats:
    """[echo, condition]: 1, how low it is, how far, how far to the side, and its gNB's strong echoes."""
    range_m, _, u, v = echoes.values.T
    unit = np.column_stack([u, v, np.sqrt(np.maximum(1 - u**2 - v**2, 0))])
    low = np.exp(-np.maximum(poses.to_world(echoes.cell, unit)[:, 2], 0) / _LOW_SINE)
    others = np.bincount(echoes.cell, echoes.snr)[echoes.cell] - echoes.snr
    strong = to_db(1 + others / _STRONG_SNR) / 10
    return np.column_stack([np.ones(len(u)), low, range_m / radio.max_range_m, u**2, strong])


def path_kinds(echoes: Echoes) -> Ints:
    """[echo]: 0 if direct, 1 if it bounced off one surface both ways, and else 2."""
    return echoes.bounced * (2 - echoes.one_way)


def normal(uniform: Floats) -> Floats:
    return ndtri(np.maximum(uniform, 1e-16))


def _places(share: Floats, shares: Floats) -> Floats:
    return np.interp(share, shares, np.arange(len(shares)))


def _between(table: Floats, row: Ints, place: Floats) -> Floats:
    """[echo, quantity] from `table` [quantity, row, share], linear between its shares."""
    below, quantity = np.minimum(place.astype(int), table.shape[2] - 2), np.arange(len(table))
    low = table[quantity, row, below]
    return low + (place - below) * (table[quantity, row, below + 1] - low)

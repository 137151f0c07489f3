"""The Cramér-Rao bound of the paper's Appendix B, on the resource elements and symbol times really sent.

Target n adds β a_rx (a_txᴴ weights) amplitude exp(-j 4π (f_c + f)(R + Ṙ (t - t₀)) / c) to white noise at
every receive antenna. β is unknown. Acceleration, clutter and leakage are not modelled.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from twin.antenna.array import row_major, steering
from twin.antenna.pose import direction
from twin.arrays import Complexes, Floats, Ints
from twin.nr.schedule import Block
from twin.sweep import Sweep
from twin.units import SPEED_OF_LIGHT_MPS, from_db

BLOCKS = ("ssb", "pdcch", "sib1", "prs")

# A target's unknowns. SSB_PHASE is one only with `free_phase`, and V only for a planar array.
_RANGE, _RATE, _U, _V, _LEVEL, _PHASE, _SSB_PHASE = _UNKNOWNS = range(7)
_WAVENUMBER_PER_HZ = 4 * np.pi / SPEED_OF_LIGHT_MPS
_WORST_CONDITION = 1e12


class Target(NamedTuple):
    range_m: float
    range_rate_mps: float
    azimuth_deg: float
    """For a line array, the cone angle."""
    snr_db: float
    """Per resource element and receive antenna, at a beam's peak, after any loss past the prefix."""
    elevation_deg: float = 0.0
    """A line array ignores it."""
    phase_rad: float = 0.0
    """Of the echo at the carrier, at the arrays' centres. It matters only between targets that are close."""


class Bound(NamedTuple):
    """The least standard deviations of unbiased estimates; infinite if targets cannot be told apart."""

    range_std_m: float
    range_rate_std_mps: float
    azimuth_std_deg: float
    elevation_std_deg: float
    """NaN for a line array."""


def crlb(
    sweep: Sweep,
    targets: Sequence[Target],
    *,
    time_s: float = 0.0,
    blocks: Sequence[str] = BLOCKS,
    beams: ArrayLike | None = None,
    free_phase: bool = False,
) -> list[Bound]:
    """The bound of each target, with the others' parameters unknown too.

    Args:
        time_s: The instant t₀, from the start of the frame, that ranges refer to. The range's bound is
            lowest near the middle of the symbols that light the target.
        blocks: Those of "ssb", "pdcch", "sib1" and "prs" that are used. "sib1" includes the pilots.
        beams: The indices of the swept ones that are used. Unset: all.
        free_phase: Leave the phase between the SSBs and the later blocks unknown. This is the range rate's
            bound for as long as a receiver cannot tell the lobes of that long baseline apart.
    """
    if not targets:
        return []
    planar = sweep.radio.planar
    values = Target(*np.array(targets, float).T)
    unit = direction(values.azimuth_deg, np.multiply(values.elevation_deg, planar))
    fisher = np.zeros((len(targets) * len(_UNKNOWNS),) * 2)
    for part in sweep.parts:
        every = beams is None or part.beams is not sweep.beams
        used = np.arange(len(part.beams)) if every else np.unique(np.asarray(beams))
        spatial = _spatial_gram(part, values, unit, used)
        for block in (each for each in part.schedule.blocks if each.signal in blocks):
            fisher += _block_fisher(part, block, used, values, spatial, time_s)

    unknown = np.ones((len(targets), len(_UNKNOWNS)), bool)
    unknown[:, _V] = planar
    unknown[:, _SSB_PHASE] = (
        free_phase
        and "ssb" in blocks
        and len({*blocks} & {each.signal for part in sweep.parts for each in part.schedule.blocks}) > 1
    )
    chosen = np.ix_(unknown.ravel(), unknown.ravel())
    inverse = _inverse(fisher[chosen])
    if inverse is None:
        return [Bound(math.inf, math.inf, math.inf, math.inf if planar else math.nan)] * len(targets)
    covariance = np.zeros((unknown.size, unknown.size))
    covariance[chosen] = inverse
    own = np.einsum("nanb->nab", covariance.reshape(unknown.shape * 2))
    return [_bound(each, towards, planar) for each, towards in zip(own, unit, strict=True)]


def _spatial_gram(sweep: Sweep, targets: Target, unit: Floats, used: Ints) -> Complexes:
    """[beam, unknown, unknown]: inner products of the derivatives over the receive antennas."""
    beams = sweep.beams
    transmit = _steering_and_slopes(beams.tx_shape, unit).conj() @ beams.weights[used].T  # [target, 3, beam]
    receive = _steering_and_slopes(beams.rx_shape, unit)
    products = np.einsum("ntb,na->bnta", transmit, receive[:, 0])
    products[:, :, 1:] += np.einsum("nb,nta->bnta", transmit[:, 0], receive[:, 1:])
    gain = np.sqrt(from_db(targets.snr_db) / math.prod(sweep.radio.tx_antennas)) * np.exp(
        1j * targets.phase_rad
    )
    gram = _gram((products * gain[:, None, None]).reshape(len(used), -1, receive.shape[-1]))
    factor = np.zeros(len(_UNKNOWNS), int)
    factor[[_U, _V]] = 1, 2
    rows = (3 * np.arange(len(unit))[:, None] + factor).ravel()
    return gram[:, rows[:, None], rows]


def _steering_and_slopes(shape: tuple[int, int], unit: Floats) -> Complexes:
    """[target, (value, d/du, d/dv), antenna]."""
    across, up = (-1j * np.pi * (np.arange(count) - (count - 1) / 2) for count in shape)
    flat_across, flat_up = (np.ones(count) for count in shape)
    ramps = [row_major(flat_across, flat_up), row_major(across, flat_up), row_major(flat_across, up)]
    return steering(shape, unit[:, 0], unit[:, 1])[:, None] * np.array(ramps)


def _block_fisher(
    sweep: Sweep, block: Block, used: Ints, targets: Target, spatial: Complexes, time_s: float
) -> Floats:
    """2 Re(DᴴD) for one block, where D holds the derivatives of the echo.

    Each derivative is a product of factors over antennas, symbols and subcarriers, so DᴴD is a product of
    three small matrices. For that the range in the subcarrier factor is held still within one transmission,
    which is exact for one target and errs by a few milliradians between two.
    """
    carrier_hz = sweep.radio.carrier_hz
    elapsed = (block.time_s[used] - time_s)[:, None, None, :]
    rate, start = (np.reshape(value, (-1, 1, 1)) for value in (targets.range_rate_mps, targets.range_m))

    temporal = np.exp(-1j * _WAVENUMBER_PER_HZ * carrier_hz * rate * elapsed).repeat(len(_UNKNOWNS), axis=2)
    temporal[:, :, [_RATE]] *= elapsed

    slopes = np.ones((len(_UNKNOWNS), len(block.subcarriers)), complex)
    slopes[_RANGE] = -1j * _WAVENUMBER_PER_HZ * block.subcarrier_hz  # β's phase takes up the carrier's part
    slopes[_RATE] = -1j * _WAVENUMBER_PER_HZ * (carrier_hz + block.subcarrier_hz)
    slopes[_PHASE], slopes[_SSB_PHASE] = 1j, 1j * (block.signal == "ssb")
    range_m = start + rate * elapsed.mean(axis=-1, keepdims=True)
    spectral = slopes * np.exp(-1j * _WAVENUMBER_PER_HZ * block.subcarrier_hz * range_m)

    temporal, spectral = (each.reshape(len(used), -1, each.shape[-1]) for each in (temporal, spectral))
    rows: dict[bytes, list[int]] = {}
    for symbol, amplitude in enumerate(block.amplitude):
        rows.setdefault(amplitude.tobytes(), []).append(symbol)
    gram = sum(
        _gram(temporal[..., alike]) * _gram(spectral * block.amplitude[alike[0]]) for alike in rows.values()
    )
    return 2 * (spatial * gram)[block.sent[used]].real.sum(axis=0)


def _gram(columns: Complexes) -> Complexes:
    return columns.conj() @ columns.swapaxes(-1, -2)


def _inverse(fisher: Floats) -> Floats | None:
    """None if it is singular. Scaled first, since metres, cosines and radians differ by many orders."""
    scale = np.sqrt(np.diag(fisher))
    if not np.all(scale > 0):
        return None
    eigenvalues, vectors = np.linalg.eigh(fisher / np.outer(scale, scale))
    if eigenvalues[0] * _WORST_CONDITION < eigenvalues[-1]:
        return None
    return (vectors / eigenvalues) @ vectors.T / np.outer(scale, scale)


def _bound(covariance: Floats, unit: Floats, planar: bool) -> Bound:
    u, v, forward = unit
    level = math.sqrt(1 - v**2)
    angles_by_cosines = np.array([[1 / forward, u * v / (forward * level**2)], [0, 1 / level]])
    cosines = covariance[_U : _V + 1, _U : _V + 1]
    azimuth, elevation = np.degrees(np.sqrt(np.diag(angles_by_cosines @ cosines @ angles_by_cosines.T)))
    return Bound(
        math.sqrt(covariance[_RANGE, _RANGE]),
        math.sqrt(covariance[_RATE, _RATE]),
        float(azimuth),
        float(elevation) if planar else math.nan,
    )

"""One train's pulses with the clutter taken out and the noise made white, less the targets found so far.

Clutter lies in a few slow modes q of the pulses. Each range cell's modes are weighted by the inverse root
of their level in the clutter map, which gives the matrix  rest × I + Σ (slow - rest) q qᵀ  over the pulses.
Without a map the first mode, which holds all that stands still, may get the weight 0.
"""

from functools import cached_property

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.kernels import compiled
from twin.pulses.clutter_map import PulseClutterMap
from twin.pulses.slow_modes import slow_modes
from twin.pulses.trains import Train
from twin.pulses.whitening import measure_noise, noise_dimensions

_TONE = 0.5
"""A moving scatterer is a tone that may lie in any one slow mode. At this share of its power in each, it
passes the threshold only when it is 15 times its mean."""
_MAP_FIT = 1e-6
"""What a perfect radio leaves of the steady clutter."""
_DRIFT_BEAMS = 8
_SPANNING_PULSES = 7
"""A direction changes so smoothly that this many pulses span the responses of all."""
_LEFT_OUT = 1e-4
"""Of a response's amplitude. That is 80 dB down, and only the slow modes' weights act on it."""
_ROW_VALUES = 1024
"""The ports of a narrow gate are weighted together, up to this many values, so that loops are long."""
_NOTHING = np.zeros((0, 0, 0), np.complex64)


class ClutterWeights:
    """`rest` is [beam, dimension] and `slow` [beam, mode, dimension]."""

    def __init__(self, train: Train, clutter_map: PulseClutterMap | None, notch: bool) -> None:
        (modes, everywhere), (beams, _, _, width) = slow_modes(train), train.shape
        self.steady = None if clutter_map is None or notch else clutter_map.steady[train.name]
        self.modes = np.ascontiguousarray(modes if clutter_map else modes[..., :1])
        rest, slow = np.ones((beams, width)), np.ones((beams, self.modes.shape[2], width))
        if clutter_map:
            in_slow, in_each = clutter_map.motion[train.name]
            slow += (in_each + _TONE * in_slow)[:, None]
            rest = slow[:, 0].copy() if everywhere else rest + in_each
            slow[:, 0] *= 1 + 1 / clutter_map.frames
        if notch:
            slow[:, 0, train.holds_steady] = np.inf
        self.rest, self.slow = (np.asarray(level**-0.5, np.float32) for level in (rest, slow))


class Residual:
    def __init__(self, train: Train, received: Complexes, weights: ClutterWeights) -> None:
        self.train, self.modes, self.rest, self.slow = train, weights.modes, weights.rest, weights.slow
        (beams, _, _, width), steady = train.shape, _NOTHING
        if weights.steady is not None:
            steady = weights.steady * np.complex64(_gain(weights.steady, received, train))
        every = np.arange(beams)
        self.whitener, self.floor = self._measure_noise(received, every, steady)
        """[beam, receive beam, receive beam], as applied to `values`; and [beam] of the noise before that."""
        if weights.steady is not None:
            steady = self.whitener @ steady
            self._allow_for_drift(steady)
        self.values = self.whitener[:, None] @ received
        self._weighted(self.values, every, np.arange(width), steady, out=self.values)

    def whiten_again(self, beams: Ints) -> None:
        """Once a strong target is cancelled, its sidelobes no longer pass for noise."""
        whitener = self._measure_noise(self.values, beams, None)[0]
        self.whitener[beams] = whitener @ self.whitener[beams]
        for beam, matrix in zip(beams, whitener, strict=True):
            self.values[beam] = matrix @ self.values[beam]

    def read(self, beams: Ints, dimensions: Ints) -> Complexes:
        """[beam, pulse, receive beam, dimension], weighted once more. Its products with an echo are then
        those of the residual with the weighted echo."""
        return self._weighted(self.values, beams, dimensions, _NOTHING)

    def add(self, beams: Ints, dimensions: Ints, spatial: Complexes, response: Complexes) -> None:
        """Adds an echo, from its whitened `spatial` [beam, pulse, receive beam] and its `response` [beam,
        pulse, dimension], with the clutter's weights."""
        rest, modes = self.rest[beams[:, None], dimensions][:, None], self.modes[beams]
        differences = self.slow[beams][..., dimensions] - rest
        used = np.flatnonzero(differences.any(axis=(0, 2)))
        spatial, response = (np.ascontiguousarray(each, np.complex64) for each in (spatial, response))
        modes = np.ascontiguousarray(modes[..., used])
        some = np.linspace(0, spatial.shape[1] - 1, _SPANNING_PULSES).astype(int)
        basis = port_basis(spatial[:, some]) if len(used) > 1 else None
        few = spatial if basis is None else spatial @ basis.conj()
        spread = (modes[..., None] * few[:, :, None]).reshape(*few.shape[:2], -1)
        slow = (spread.swapaxes(1, 2) @ response).reshape(
            len(beams), len(used), few.shape[2], len(dimensions)
        )
        slow *= differences[:, used, None]
        slow = slow if basis is None else basis[:, None] @ slow
        _add(self.values, beams, dimensions, modes, spatial, response * rest, slow)

    def _allow_for_drift(self, steady: Complexes) -> None:
        """What the data sheet's drifts leave of the whitened map is interference in the first mode."""
        radio, sheet = self.train.part.radio, self.train.part.radio.hardware
        left = (2e-9 * np.pi * sheet.drift_ns * radio.bandwidth_hz) ** 2 / 12
        left += 2 * np.radians(sheet.element_drift_deg) ** 2 + _MAP_FIT
        level = left * self.train.sent.sum(axis=1, keepdims=True) * np.sum(np.abs(steady) ** 2, axis=1)
        self.slow = self.slow.copy()
        self.slow[:, 0] /= np.sqrt(1 + level * self.slow[:, 0] ** 2)

    def _weighted(
        self,
        values: Complexes,
        beams: Ints,
        dimensions: Ints,
        steady: Complexes,
        out: Complexes | None = None,
    ) -> Complexes:
        rest = np.ascontiguousarray(self.rest[beams[:, None], dimensions])
        differences = np.ascontiguousarray(self.slow[beams][..., dimensions] - rest[:, None])
        out = (
            np.empty((len(beams), *values.shape[1:3], len(dimensions)), np.complex64) if out is None else out
        )
        source = values.view()
        source.flags.writeable = False  # One compiled version serves all.
        _weigh(out, source, beams, dimensions, steady, self._sent, self.modes, rest, differences)
        return out

    def _measure_noise(
        self, values: Complexes, beams: Ints, steady: Complexes | None
    ) -> tuple[Complexes, Floats]:
        """In cells that are clear of clutter. Without `steady`, the values have been weighted already."""
        some = noise_dimensions(values.shape)
        rest, slow = self.rest[beams[:, None], some], self.slow[beams][..., some]
        samples = self._sent[beams].sum(axis=1, keepdims=True) * rest**2
        samples += np.einsum("bpj,bjk->bk", self.modes[beams] ** 2, slow**2 - rest[:, None] ** 2)
        clear = np.concatenate([rest[:, None], slow[:, 1:]], axis=1).min(axis=1)
        usable = clear >= np.minimum(np.median(clear, axis=1, keepdims=True), 0.95)
        picked = values[..., some][beams] if steady is None else self._weighted(values, beams, some, steady)
        whitener, floor = measure_noise(picked, usable, samples)
        return whitener.astype(np.complex64), floor

    @cached_property
    def _sent(self) -> Floats:
        return self.train.sent.astype(np.float32, order="C")


def port_basis(responses: Complexes) -> Complexes:
    """[beam, receive beam, vector], orthonormal, for `responses` [beam, some, receive beam]."""
    unit = responses / np.maximum(np.linalg.norm(responses, axis=2, keepdims=True), 1e-30)
    vectors, amplitudes, _ = np.linalg.svd(unit.swapaxes(1, 2), full_matrices=False)
    return vectors[..., : max(np.sum(amplitudes > _LEFT_OUT, axis=1).max(), 1)]


def _gain(steady: Complexes, received: Complexes, train: Train) -> complex:
    """The radio's drift in gain and phase since the survey, from the beams that hear the most clutter."""
    power = np.sum(np.abs(steady[:, 0]).astype(float) ** 2, axis=1)
    beams = np.argsort(-power)[:_DRIFT_BEAMS]
    exact, pulses = steady[beams].astype(complex), train.sent[beams].sum(axis=1)[:, None, None]
    summed = np.stack([received[beam].sum(axis=0) for beam in beams])
    return complex(np.vdot(exact, summed) / (np.vdot(exact, pulses * exact).real or 1))


@compiled
def _weigh(
    out: Complexes,
    values: Complexes,
    beams: Ints,
    dimensions: Ints,
    steady: Complexes,
    sent: Floats,
    modes: Floats,
    rest: Floats,
    differences: Floats,
) -> None:
    """out = the weights × (values - steady), at some beams and dimensions. `out` may be `values`."""
    width, count, in_place = len(dimensions), modes.shape[2], out.ctypes.data == values.ctypes.data
    ports, size = out.shape[2], 2 * width
    together = min(max(_ROW_VALUES // max(size, 1), 1), ports)
    slow, factors = (
        np.empty((count, together * size), np.float32),
        np.empty((count + 1, together * size), np.float32),
    )
    for n, beam in enumerate(beams):
        for k in range(together * size):
            factors[count, k] = rest[n, k % size // 2]
            for mode in range(count):
                factors[mode, k] = differences[n, mode, k % size // 2]
        used = count if differences[n].any() else 0
        for first in range(0, ports, together):
            end, slow[:] = min(first + together, ports), 0
            for pulse in range(out.shape[1]):
                mapped = len(steady) > 0 and sent[beam, pulse] > 0
                for port in range(first, end):
                    row, source = out[n, pulse, port], values[beam, pulse, port]
                    for k in range(0 if in_place else width):
                        at = np.uint64(dimensions[k])
                        row[k] = source[at] - steady[beam, port, at] if mapped else source[at]
                pairs = out[n, pulse, first:end].reshape(-1).view(np.float32)
                if in_place and mapped:
                    still = steady[beam, first:end].reshape(-1).view(np.float32)
                    for k in range(len(pairs)):
                        pairs[k] -= still[k]
                for mode in range(used):
                    weight, total = modes[beam, pulse, mode], slow[mode]
                    for k in range(len(pairs)):
                        total[k] += weight * pairs[k]
            for pulse in range(out.shape[1]):
                pairs, scale = out[n, pulse, first:end].reshape(-1).view(np.float32), factors[count]
                for k in range(len(pairs)):
                    pairs[k] *= scale[k]
                for mode in range(used):
                    weight, total, factor = modes[beam, pulse, mode], slow[mode], factors[mode]
                    for k in range(len(pairs)):
                        pairs[k] += weight * factor[k] * total[k]


@compiled
def _add(
    values: Complexes,
    beams: Ints,
    dimensions: Ints,
    modes: Floats,
    spatial: Complexes,
    response: Complexes,
    slow: Complexes,
) -> None:
    """Run by run of neighbouring dimensions, so that the loops are whole vectors. Four modes at once load
    and store the sum less often."""
    fours, parts = modes.shape[2] - modes.shape[2] % 4, slow.view(np.float32)
    edges = np.append(np.flatnonzero(dimensions[1:] != dimensions[:-1] + 1) + 1, len(dimensions))
    for n, beam in enumerate(beams):
        for pulse in range(values.shape[1]):
            source = response[n, pulse].view(np.float32)
            for port in range(values.shape[2]):
                gain, out, first = spatial[n, pulse, port], values[beam, pulse, port].view(np.float32), 0
                for end in edges:
                    i, j, one = np.uint64(2 * dimensions[first]), np.uint64(2 * first), np.uint64(1)
                    for k in range(np.uint64(end - first)):
                        x, y = source[j + k + k], source[j + k + k + one]
                        out[i + k + k] += gain.real * x - gain.imag * y
                        out[i + k + k + one] += gain.real * y + gain.imag * x
                    for mode in range(0, fours, 4):
                        a, b = modes[n, pulse, mode], modes[n, pulse, mode + 1]
                        c, d = modes[n, pulse, mode + 2], modes[n, pulse, mode + 3]
                        for k in range(np.uint64(2 * (end - first))):
                            total = a * parts[n, mode, port, j + k] + b * parts[n, mode + 1, port, j + k]
                            total += c * parts[n, mode + 2, port, j + k] + d * parts[n, mode + 3, port, j + k]
                            out[i + k] += total
                    for mode in range(fours, modes.shape[2]):
                        weight = modes[n, pulse, mode]
                        for k in range(np.uint64(2 * (end - first))):
                            out[i + k] += weight * parts[n, mode, port, j + k]
                    first = end

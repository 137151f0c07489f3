"""The inner products of a point's echo and its eight derivatives, with a gate's values and with each other.

In each pulse, each of the nine is a number times one of three spatial responses (itself, by u, by v) times
one of two range responses (itself, by range). `numbers` is [beam, pulse, 9], `spatial` [beam, pulse, 3,
receive beam] and `ranged` [beam, pulse, 2, dimension].
"""

import numpy as np

from twin.arrays import Complexes, Floats
from twin.kernels import compiled
from twin.sensing.pulse_doppler.residual import port_basis

_SPATIAL = np.array([0, 0, 0, 1, 2, 0, 1, 2, 0])
_RANGED = np.array([0, 1, 0, 0, 0, 0, 0, 0, 1])
_BY_RANGED = np.argsort(_RANGED, kind="stable")
_PLACES = np.argsort(_BY_RANGED)
_MANY_PULSES = 32
"""With fewer, finding a smaller basis takes longer than it saves."""


@compiled
def in_pulses(
    numbers: Complexes, spatial: Complexes, ranged: Complexes, values: Complexes, rest: Floats
) -> tuple[Complexes, Complexes]:
    """[9] with `values`, and [9, 9] with each other under the weights `rest` [beam, dimension]."""
    outputs, gram = np.zeros(9, np.complex128), np.zeros((9, 9), np.complex128)
    with_values, in_space = np.empty((3, 2), np.complex64), np.empty((3, 3), np.complex64)
    in_range = np.empty((2, 2), np.complex64)
    for n in range(values.shape[0] * values.shape[1]):
        beam, pulse = n // values.shape[1], n % values.shape[1]
        across, along, number = spatial[beam, pulse], ranged[beam, pulse], numbers[beam, pulse]
        with_values[:], in_space[:], in_range[:] = 0, 0, 0
        for port in range(values.shape[2]):
            plain, sloped = np.complex64(0), np.complex64(0)
            for k in range(values.shape[3]):
                plain += np.conj(along[0, k]) * values[beam, pulse, port, k]
                sloped += np.conj(along[1, k]) * values[beam, pulse, port, k]
            for i in range(3):
                weight = np.conj(across[i, port])
                with_values[i, 0] += weight * plain
                with_values[i, 1] += weight * sloped
                for j in range(3):
                    in_space[i, j] += weight * across[j, port]
        for k in range(values.shape[3]):
            for i in range(4):
                in_range[i // 2, i % 2] += np.conj(along[i // 2, k]) * along[i % 2, k] * rest[beam, k] ** 2
        for i in range(9):
            outputs[i] += np.conj(number[i]) * with_values[_SPATIAL[i], _RANGED[i]]
            for j in range(9):
                shared = in_space[_SPATIAL[i], _SPATIAL[j]] * in_range[_RANGED[i], _RANGED[j]]
                gram[i, j] += np.conj(number[i]) * number[j] * shared
    return outputs, gram


def in_slow_modes(
    numbers: Complexes, spatial: Complexes, ranged: Complexes, modes: Floats, differences: Floats
) -> Complexes:
    """[9, 9]: what `modes` [beam, pulse, mode] add, whose squared weights differ from the others' by
    `differences` [beam, mode, dimension]."""
    spatial, (beams, pulses, count) = _in_few_ports(spatial), modes.shape
    spread, slow = _spread(numbers, spatial, modes), []
    for kind, rows in enumerate((slice(7), slice(7, 9))):
        summed = spread[:, :, rows].reshape(beams, pulses, -1).swapaxes(1, 2) @ ranged[:, :, kind]
        slow.append(summed.reshape(beams, -1, count, spatial.shape[3], ranged.shape[3]).swapaxes(0, 1))
    whole = np.concatenate(slow)
    gram = (whole.conj() * differences[:, :, None]).reshape(9, -1) @ whole.reshape(9, -1).T
    return gram[_PLACES[:, None], _PLACES]


@compiled
def _spread(numbers: Complexes, spatial: Complexes, modes: Floats) -> Complexes:
    """[beam, pulse, 9 in the order of their range responses, mode, receive beam]."""
    beams, pulses, count = modes.shape
    out = np.empty((beams, pulses, 9, count, spatial.shape[3]), np.complex64)
    for n in range(beams * pulses * 9):
        beam, pulse, row = n // (9 * pulses), n // 9 % pulses, _BY_RANGED[n % 9]
        for mode in range(count):
            factor = np.complex64(numbers[beam, pulse, row] * modes[beam, pulse, mode])
            for port in range(spatial.shape[3]):
                out[beam, pulse, n % 9, mode, port] = factor * spatial[beam, pulse, _SPATIAL[row], port]
    return out


def _in_few_ports(spatial: Complexes) -> Complexes:
    """The same inner products in a smaller basis, if that saves work. A direction changes so smoothly that
    its response and slopes at the start, the middle and the end span all of them."""
    beams, pulses, kinds, ports = spatial.shape
    if pulses < _MANY_PULSES or ports < 6 * kinds:
        return spatial
    basis = port_basis(spatial[:, [0, pulses // 2, -1]].reshape(beams, -1, ports)).conj()
    return (spatial.reshape(beams, -1, ports) @ basis).reshape(beams, pulses, kinds, -1)

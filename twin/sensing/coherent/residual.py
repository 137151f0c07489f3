"""The whitened echo, less all that has been cancelled from it."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from twin.arrays import Complexes, Floats, Ints
from twin.kernels import add_segment, combine, compiled
from twin.subspace import Subspace


class Residual:
    """Its noise has power 1 in every dimension, so that every energy in it is an SNR."""

    def __init__(
        self,
        subspace: Subspace,
        values: Complexes,
        covariance: Complexes,
        steady: Complexes | None = None,
        nulled: Complexes | None = None,
    ) -> None:
        """`steady` [beam, receive beam, delay] is subtracted from the first Doppler modes of `values`.
        `nulled` is the covariance of clutter that counts as noise."""
        self.subspace, self._unnulled = subspace, None if nulled is None else covariance
        self.colour, self.whitener = _factors(covariance if nulled is None else covariance + nulled)
        """[beam, port, receive beam], lower triangular: what the echo was multiplied by."""
        self.data: Floats = np.empty((*values.shape[:2], 2, values.shape[2]), np.float32)
        """[beam, port, (real, imaginary), dimension]."""
        steady = np.empty((0, 0, 0), np.complex64) if steady is None else steady
        _whiten(
            self.data,
            self.whitener,
            values.view(np.float32),
            steady.view(np.float32),
            subspace.edges,
            subspace.delay_edges,
        )

    @cached_property
    def noise(self) -> float:
        """The power of a typical beam's noise in one resource element, on the echo's own scale."""
        whitener = self.whitener if self._unnulled is None else _factors(self._unnulled)[1]
        return float(np.median(whitener.shape[1] / np.sum(np.abs(whitener) ** 2, axis=(1, 2))))

    def steady(self, block: int) -> Floats:
        """A view [beam, port, (real, imaginary), delay] of a block's first Doppler mode."""
        first, edges = self.subspace.edges[block], self.subspace.delay_edges
        return self.data[..., first : first + edges[block + 1] - edges[block]]

    def steady_echo(self, beams: Ints) -> Complexes:
        """[beam, receive beam, delay]: the first modes of all blocks, on the echo's own scale."""
        parts = np.concatenate(
            [self.steady(block)[beams] for block in range(len(self.subspace.modes))], axis=3
        )
        return self.colour[beams] @ (parts[:, :, 0] + 1j * parts[:, :, 1])

    def subtract_steady(self, steady: Complexes) -> None:
        """`steady` is on the echo's own scale, as in the constructor."""
        whitened = self.whitener @ steady
        for block, (first, end) in enumerate(pairwise(self.subspace.delay_edges)):
            self.steady(block)[:, :, 0] -= whitened[..., first:end].real
            self.steady(block)[:, :, 1] -= whitened[..., first:end].imag

    def components(self, block: int, basis: Floats, beams: Ints) -> Complexes:
        """[beam, port, vector]: a block's first mode in an orthonormal basis [vector, (real, imaginary),
        delay]."""
        return _components(self.data, self.subspace.edges[block], basis, beams)

    def blank(self, block: int, basis: Floats, beams: Ints) -> None:
        """Projects the span of `basis` out of that mode."""
        _subtract(self.data, self.subspace.edges[block], basis, beams, self.components(block, basis, beams))


def in_parts(vectors: Complexes) -> Floats:
    """The basis [vector, (real, imaginary), delay] of the columns of a matrix."""
    return np.stack([vectors.real.T, vectors.imag.T], axis=1).astype(np.float32, order="C")


def _factors(covariance: Complexes) -> tuple[Complexes, Complexes]:
    colour = np.linalg.cholesky(covariance)
    return colour.astype(np.complex64), _inverse_of_lower(colour.astype(complex)).astype(np.complex64)


@compiled
def _inverse_of_lower(lower: Complexes) -> Complexes:
    """Of Cholesky factors [beam, row, column]. NumPy's general inverse takes ten times as long."""
    inverse = np.zeros_like(lower)
    for beam in range(len(lower)):
        for row in range(lower.shape[1]):
            inverse[beam, row, row], scale = 1, 1 / lower[beam, row, row].real
            for column in range(row + 1):
                for k in range(column, row):
                    inverse[beam, row, column] -= lower[beam, row, k] * inverse[beam, k, column]
                inverse[beam, row, column] *= scale
    return inverse


@compiled
def _whiten(
    data: Floats, whitener: Complexes, pairs: Floats, steady: Floats, edges: Ints, delay_edges: Ints
) -> None:
    beams, ports, _, width = data.shape
    plain = np.empty((ports, 2, width), np.float32)
    for beam in range(beams):
        for port in range(ports):
            for k in range(width):
                plain[port, 0, k], plain[port, 1, k] = pairs[beam, port, 2 * k], pairs[beam, port, 2 * k + 1]
            for block in range(len(edges) - 1 if len(steady) else 0):
                source, real, imag = (
                    steady[beam, port, 2 * delay_edges[block] :],
                    plain[port, 0, edges[block] :],
                    plain[port, 1, edges[block] :],
                )
                for k in range(delay_edges[block + 1] - delay_edges[block]):
                    real[k] -= source[2 * k]
                    imag[k] -= source[2 * k + 1]
            data[beam, port] = 0
            combine(data[beam, port], whitener[beam, port, : port + 1], plain, 0)


@compiled
def _components(data: Floats, first: int, basis: Floats, beams: Ints) -> Complexes:
    found = np.empty((len(beams), data.shape[1], len(basis)), np.complex64)
    for n, beam in enumerate(beams):
        for port in range(data.shape[1]):
            x, y = data[beam, port, 0, first:], data[beam, port, 1, first:]
            for vector in range(len(basis)):
                real = imag = np.float32(0)
                for k in range(basis.shape[2]):
                    a, b = basis[vector, 0, k], basis[vector, 1, k]
                    real, imag = real + a * x[k] + b * y[k], imag + a * y[k] - b * x[k]
                found[n, port, vector] = complex(real, imag)
    return found


@compiled
def _subtract(data: Floats, first: int, basis: Floats, beams: Ints, found: Complexes) -> None:
    for n, beam in enumerate(beams):
        for port in range(data.shape[1]):
            for vector in range(len(basis)):
                add_segment(
                    data[beam, port], first, -found[n, port, vector], basis[vector], 0, basis.shape[2]
                )

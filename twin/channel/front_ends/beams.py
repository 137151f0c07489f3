"""Every resource element of the receive beams: the `Echo` that the paper's receiver and a user's are
given."""

import numpy as np

from twin.arrays import Bools, Complexes, Floats
from twin.channel.clutter.field import ClutterTerm
from twin.channel.front_ends.in_beams import BeamPaths, noise_colour
from twin.channel.front_ends.noise import fill_noise
from twin.channel.front_ends.sums import add_noise, interleave
from twin.channel.targets import NEGLIGIBLE_ENERGY
from twin.echo import Echo
from twin.kernels import add_segment, compiled, delay_ramp
from twin.sweep import Sweep
from twin.transmission import Transmission
from twin.units import SPEED_OF_LIGHT_MPS

_NOISE_STRIDE = 32
"""Each port's noise starts at a multiple of this in its stream, so that its loops are whole vectors."""


def beam_echo(
    transmission: Transmission,
    sweep: Sweep,
    paths: BeamPaths,
    clutter: list[ClutterTerm],
    passband: Complexes,
    covariance: Complexes,
) -> Echo:
    """`clutter` is on each block's subcarriers, and `covariance` is each beam's noise without the paths'."""
    schedule, colour, blocks, first = sweep.schedule, noise_colour(paths, covariance), {}, 0
    keys = transmission.stream("noise", *sweep.stream_key).integers(
        2**64, size=len(schedule.blocks), dtype=np.uint64
    )
    for index, (block, shape) in enumerate(zip(schedule.blocks, sweep.echo_shapes, strict=True)):
        symbols, columns = slice(*schedule.symbol_edges[index : index + 2]), slice(first, first + shape[3])
        first += shape[3]
        targets = (
            np.ascontiguousarray(paths.spatial[:, :, index]),
            np.ascontiguousarray(paths.temporal[..., symbols]),
            2 * paths.range_m[..., index] / SPEED_OF_LIGHT_MPS,
            paths.energy[..., index] > NEGLIGIBLE_ENERGY,
        )
        still = clutter[0].response[..., columns] if clutter else np.zeros((0, 0, 0), np.complex64)
        out = blocks[block.name] = np.empty(shape, np.complex64)
        _synthesise(
            out,
            block.amplitude,
            block.sent,
            block.subcarrier_hz,
            passband[block.subcarriers].astype(np.complex64),
            targets,
            np.ascontiguousarray(still),
            np.ascontiguousarray(colour[:, index]),
            keys[index],
        )
        for gain, response in clutter[1:]:
            factor = (gain[:, symbols] * block.sent[:, None])[..., None] * block.amplitude
            out += factor[:, :, None] * response[:, None, :, columns]
    return Echo(transmission.time_s, blocks)


@compiled
def _synthesise(
    out: Complexes,
    amplitude: Floats,
    sent: Bools,
    subcarrier_hz: Floats,
    passband: Complexes,
    targets: tuple[Complexes, Complexes, Floats, Bools],
    clutter: Complexes,
    colour: Complexes,
    key: np.uint64,
) -> None:
    """out = amplitude × (clutter + Σ spatial × temporal × delay ramp × passband) + colour × white noise.

    It works one port at a time, with real and imaginary parts apart, so that all stays in the cache.
    """
    spatial, temporal, delay_s, heard = targets
    beams, symbols, ports, count = out.shape
    width = -(-count // _NOISE_STRIDE) * _NOISE_STRIDE
    ramps, still = np.zeros((len(spatial), 2, width), np.float32), np.zeros((ports, 2, width), np.float32)
    white, total = np.empty((ports, 2, width), np.float32), np.zeros((2, width), np.float32)
    used = (amplitude > 0).astype(np.float32)
    for beam in range(beams):
        if not sent[beam]:
            out[beam] = 0
            continue
        present = np.flatnonzero(heard[:, beam])
        for path in present:
            real, imag = ramps[path, 0], ramps[path, 1]
            delay_ramp(subcarrier_hz, delay_s[path, beam], real, imag)
            for k in range(count):
                shaped = passband[k] * complex(real[k], imag[k])
                real[k], imag[k] = shaped.real, shaped.imag
        for port in range(ports if len(clutter) else 0):
            for k in range(count):
                still[port, 0, k], still[port, 1, k] = (
                    clutter[beam, port, k].real,
                    clutter[beam, port, k].imag,
                )
        for symbol in range(symbols):
            for port in range(ports):
                fill_noise(
                    key, ((beam * symbols + symbol) * ports + port) * width, white[port, 0], white[port, 1]
                )
                for k in range(width):
                    total[0, k], total[1, k] = still[port, 0, k], still[port, 1, k]
                for path in present:
                    gain = spatial[path, beam, port] * temporal[path, beam, symbol]
                    add_segment(total, 0, gain, ramps[path], 0, width)
                for k in range(count):
                    total[0, k] *= amplitude[symbol, k]
                    total[1, k] *= amplitude[symbol, k]
                add_noise(total, colour[beam, port, : port + 1], white)
                interleave(out[beam, symbol, port], used[symbol], total)

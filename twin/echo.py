"""What a receiver is given."""

from collections.abc import Mapping
from dataclasses import dataclass

from twin.arrays import Complexes, Floats
from twin.nr.schedule import PDCCH, SIB1, SSB


@dataclass(frozen=True)
class Echo:
    """One frame after the receiver's first linear step, which keeps white noise white.

    That step projects the antennas on the receive beams around each transmit beam, and removes the
    phase of what was sent. Each array is complex64 [beam, symbol, receive beam, subcarrier] over the
    rectangle of its `Block` in the sweep's schedule, and zero where nothing was sent. The scale is
    free. A target in direction (u, v), at range R(t), adds

        β · sweep.beams.response(u, v)[beam, receive beam] · block.amplitude[symbol, subcarrier]
          · exp(-j 4π (carrier_hz + block.subcarrier_hz[subcarrier]) R(t) / c)

    with t = time_s + block.time_s[beam, symbol]. The arrays may be read-only.
    """

    time_s: float
    """Start of the frame on the scenario's clock."""
    blocks: Mapping[str, Complexes]
    """By the name of each block, in the order of `Schedule.blocks`."""

    @property
    def ssb(self) -> Complexes:
        return self.blocks[SSB]

    @property
    def pdcch(self) -> Complexes:
        return self.blocks[PDCCH]

    @property
    def sib1(self) -> Complexes:
        """SIB1 together with the sparse pilots."""
        return self.blocks[SIB1]


@dataclass(frozen=True)
class ProjectedEcho:
    """An `Echo` on the delays and Doppler shifts that can hold a target: see `twin.subspace`."""

    time_s: float
    values: Complexes
    """[beam, receive beam, dimension]."""
    noise_scatter: Complexes
    """[beam, receive beam, receive beam]: Σ y yᴴ over dimensions in which no target can lie."""
    noise_samples: Floats
    """[beam]: how many those are."""

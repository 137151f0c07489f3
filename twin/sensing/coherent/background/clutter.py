"""All that the receiver takes from a clutter map, for one pass over a frame."""

from dataclasses import dataclass

from twin.arrays import Complexes, Floats, Ints
from twin.sensing.coherent.background.map_fit import MapFit
from twin.sensing.coherent.background.nulling import Nulls
from twin.sensing.coherent.background.zones import RangeZone


@dataclass(frozen=True, eq=False)
class KnownClutter:
    map_fit: MapFit
    map_noise: Complexes | None
    """[beam, receive beam, receive beam]: the covariance that subtracting the map adds. None: a frame's
    own."""
    nulls: Nulls | None
    leakage: tuple[int, ...]
    """[block]: the leakage components that a typical snapshot lost, and with them the clutter's motion there.
    So a frame must lose them too."""
    zones: tuple[RangeZone, ...]
    steady: Complexes
    """[beam, receive beam, range of the profiles]: the map, on the echo's own scale."""
    motion: Floats
    """[beam, range of the profiles]: the SNR of its motion. It is the envelope, since a frame fills the
    nulls."""
    rows: Ints
    """[cell]: its row of `power`, or -1 for a cell without clutter."""
    power: Floats
    """[row, range rate, range]: the |β|² of a target that the clutter's motion would pass for."""

"""Which worker serves which cell."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Sharding:
    """Each cell stays with one worker, which holds its clutter. Those left over when the workers have had
    equal numbers are shared by frames: over any `workers` frames in a row every worker has as many echoes as
    there are cells, and it meets at most two of the shared cells."""

    cells: Sequence[int]
    """Or, at the detection level, the numbers of groups of cells."""
    compact: bool = False
    """Each worker gets a run of the cells, and so hears only a part of a large network's targets. Otherwise
    they are assigned round-robin, so that neighbours, which are equally busy, go to different workers."""

    def share(self, workers: int, worker: int, frame: int) -> list[int]:
        """The cells that one worker serves in one frame."""
        each, shared = divmod(len(self.cells), workers)
        assigned, turn = each * workers, frame % workers
        own = range(worker * each, (worker + 1) * each) if self.compact else range(worker, assigned, workers)
        first, end = (-((turn - edge * shared) // workers) for edge in (worker, worker + 1))
        return [self.cells[place] for place in (*own, *range(assigned + first, assigned + end))]

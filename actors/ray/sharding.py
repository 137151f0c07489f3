"""Which worker serves which cell."""


def share(cells: int, workers: int, worker: int, frame: int) -> list[int]:
    """The cells that one worker serves in one frame.

    Cells are assigned round-robin, so that neighbours, which are equally busy, go to different workers, and
    each stays with its worker, which holds its clutter. Those left over when the workers have had equal
    numbers are shared by frames: over any `workers` frames in a row every worker has `cells` echoes, and
    it meets at most two of the shared cells.
    """
    shared = cells % workers
    assigned = cells - shared
    turn = frame % workers
    visiting = [assigned + cell for cell in range(shared) if (cell * workers + turn) // shared == worker]
    return [*range(worker, assigned, workers), *visiting]

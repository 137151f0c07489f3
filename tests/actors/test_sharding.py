import pytest

from actors.ray.sharding import share

SPLITS = [(1, 1), (1, 4), (3, 2), (3, 8), (21, 2), (20, 4), (57, 16)]


@pytest.mark.parametrize(("cells", "workers"), SPLITS)
def test_each_cell_is_served_once_in_each_frame(cells, workers):
    for frame in range(2 * workers):
        served = [cell for worker in range(workers) for cell in share(cells, workers, worker, frame)]
        assert sorted(served) == list(range(cells))


@pytest.mark.parametrize(("cells", "workers"), SPLITS)
def test_workers_have_equal_loads_and_meet_few_cells(cells, workers):
    for worker in range(workers):
        served = [cell for frame in range(5, 5 + workers) for cell in share(cells, workers, worker, frame)]
        assert len(served) == cells
        assert len(set(served)) <= cells // workers + 2

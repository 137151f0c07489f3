import numpy as np
import pytest

from actors.ray.sharding import Sharding
from actors.site import Site
from actors.swarm import Roster, SwarmActor
from scenarios.build import build_world

SPLITS = [(1, 1), (1, 4), (3, 2), (3, 8), (21, 2), (20, 4), (57, 16)]


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize(("cells", "workers"), SPLITS)
def test_each_cell_is_served_once_in_each_frame(cells, workers, compact):
    sharding = Sharding(range(100, 100 + cells), compact)
    for frame in range(2 * workers):
        served = [cell for worker in range(workers) for cell in sharding.share(workers, worker, frame)]
        assert sorted(served) == list(range(100, 100 + cells))


@pytest.mark.parametrize(("cells", "workers"), SPLITS)
def test_workers_have_equal_loads_and_meet_few_cells(cells, workers):
    sharding = Sharding(range(cells))
    for worker in range(workers):
        served = [cell for frame in range(5, 5 + workers) for cell in sharding.share(workers, worker, frame)]
        assert len(served) == cells
        assert len(set(served)) <= cells // workers + 2


def test_a_worker_gets_only_the_targets_that_its_cells_can_hear(tiny):
    uavs = [
        {"id": str(north_m), "position_m": [0, north_m - 50, 30], "rcs_m2": 1e6}
        for north_m in (90, 200, 1300, 1400)
    ]
    scenario = tiny.with_changes({"uavs": uavs, "gnbs.east.fidelity": "detections"})
    world = build_world(scenario)
    whole, *heard = SwarmActor(world).share(0, [[0], [1]])
    simulated, drawn = map(Roster(world.swarm).state, heard)
    assert (simulated.ids, drawn.ids) == (whole.ids[:3], whole.ids[:1])
    assert np.array_equal(simulated.position_m, whole.position_m[:3])
    assert len(SwarmActor(world, own_paths=True).share(0, [[0]])[1].rows) == 4

    worlds = (build_world(scenario.with_changes({"uavs": uavs[:count]})) for count in (2, 3, 4))
    without, with_those, with_all = (Site(world, world.gnbs[0]).echo(0).values for world in worlds)
    assert np.array_equal(with_those, with_all) and not np.array_equal(without, with_all)

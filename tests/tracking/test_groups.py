import numpy as np
import pytest

from twin.tracking.tracker import Tracker

VELOCITY_MPS = np.array([11, 5, 0])


def merged_echoes(found, rng):
    """Detections within 1.5 m in range become one, at a mean with random weights, and state no more error."""
    merged, table = [], np.array(sorted(found, key=lambda each: each.range_m))
    while len(table):
        close = table[:, 1] < table[0, 1] + rng.uniform(0.5, 2)
        merged.append(found[0]._make(rng.dirichlet(np.ones(close.sum())) @ table[close]))
        table = table[~close]
    return merged


@pytest.mark.parametrize("spacing_m", [2, 3])
def test_an_unresolved_formation_has_its_velocity_and_a_covariance_that_covers_it(
    sky, panels, straight, spacing_m
):
    paths = {
        str(i): straight((spacing_m * (i % 3) - 30, spacing_m * (i // 3), 45), VELOCITY_MPS) for i in range(9)
    }
    tracker, rng, errors_mps, covered = Tracker(panels), np.random.default_rng(51), [], []
    for truth, found in sky(panels, paths, (0.02, 0.01, 0.1, 0.1), detected=1, seed=51).observe(3):
        tracks = tracker.step(truth.time_s, {gnb: merged_echoes(some, rng) for gnb, some in found.items()})
        if truth.time_s >= 0.5:
            errors_mps += [np.linalg.norm(track.velocity_mps - VELOCITY_MPS) for track in tracks]
            misses = [(truth.position_m - t.position_m, np.linalg.inv(t.covariance[:3, :3])) for t in tracks]
            covered += list(
                np.min([np.vecdot(miss @ weight, miss) for miss, weight in misses], axis=0) < 7.81
            )
    assert np.quantile(errors_mps, 0.9) < 1
    assert np.mean(covered) > 0.9


def test_uavs_that_pass_close_by_keep_their_own_velocities(sky, panels, straight):
    paths = {"a": straight((-8, 0, 50), (4, 0, 0)), "b": straight((8, 2, 50), (-4, 0, 0))}
    for _, tracks in sky(panels, paths, (0.3, 0.05, 0.5, 0.5), seed=52).track(4)[10:]:
        assert sorted(track.velocity_mps[0] for track in tracks) == pytest.approx([-4, 4], abs=1)


@pytest.mark.parametrize(("range_std_m", "wide"), [(0.05, False), (0.6, True)])
def test_a_strong_echo_that_states_a_broad_range_gets_a_wide_track(sky, panels, straight, range_std_m, wide):
    scene = sky(panels, {"a": straight((0, 0, 45), (5, 0, 0))}, (range_std_m, 0.05, 0.2, 0.2), seed=53)
    (track,) = scene.track(2)[-1][1]
    assert (np.linalg.eigvalsh(track.covariance[:3, :3]).min() > 1) == wide

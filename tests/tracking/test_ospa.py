from datetime import datetime

import numpy as np
import pytest

from twin.scoring.ospa import gospa, ospa


def test_values_worked_out_on_paper():
    truth, estimates = [[0, 0], [100, 0]], [[3, 4], [50, 50], [200, 0]]
    assert ospa(truth, estimates) == pytest.approx(np.sqrt((25 + 100 + 100) / 3))
    assert gospa(truth, estimates) == pytest.approx((np.sqrt(25 + 3 * 50), 25, 1, 2))


def test_empty_sets():
    assert ospa([], []) == 0
    assert ospa([[1, 2, 3]], []) == ospa([], [[1, 2, 3]]) == 10
    assert gospa([], [[1, 2, 3]]) == pytest.approx((np.sqrt(50), 0, 0, 1))


@pytest.mark.parametrize("order", [1, 2])
def test_agreement_with_stone_soup(order):
    reference = pytest.importorskip("stonesoup.metricgenerator.ospametric")
    from stonesoup.types.state import State

    rng = np.random.default_rng(order)
    for _ in range(25):
        sets = [rng.uniform(0, 20, (rng.integers(1, 7), 3)) for _ in range(2)]
        truth, estimates = (
            [State(point, timestamp=datetime(2020, 1, 1)) for point in points] for points in sets
        )
        expected = reference.OSPAMetric(c=10, p=order).compute_OSPA_distance(estimates, truth).value
        assert ospa(*sets, order=order) == pytest.approx(expected)
        expected = reference.GOSPAMetric(c=10, p=order).compute_gospa_metric(estimates, truth)[0].value
        assert gospa(*sets, order=order).distance == pytest.approx(expected["distance"])

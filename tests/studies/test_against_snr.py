import csv

import numpy as np
import pytest

import isac_twin
from isac_twin.studies.reproduction import estimators
from twin.errors import InputError

UAV = {
    "id": "a",
    "position_m": [10, 150, 30],
    "velocity_mps": [0, 10, 0],
    "snr_db": -10,
    "rcs_model": "steady",
}
SCENE = {
    "duration_s": 0.4,
    "frame_interval_s": 0.1,
    "radio": {"preset": "fr2-panel", "clutter": None},
    "gnbs": [{"id": "mast", "position_m": [0, 0, 10]}],
    "uavs": [UAV],
}


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_detections_have_the_snr_that_was_asked_for(tmp_path):
    run = isac_twin.run(SCENE, tmp_path, engine="inline")
    assert np.median(run.detections["snr_db"]) == pytest.approx(-10, abs=0.5)


@pytest.mark.parametrize(
    ("keys", "message"), [({"rcs_m2": 1}, "place of rcs_m2"), ({"position_m": [0, 9e4, 9]}, "no echo of 'a'")]
)
def test_an_snr_that_cannot_be_given_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        isac_twin.check(SCENE | {"uavs": [UAV | keys]})


def test_a_sweep_draws_the_bound_beside_the_errors(tmp_path):
    table = isac_twin.sweep(SCENE, tmp_path, vary={"uavs.0.snr_db": [-80, -20, -10]}, engine="inline")
    unseen, weak, strong = table.to_pylist()
    assert unseen["detection_rate"] == 0 and unseen["range_crlb_m"] is None
    assert weak["range_crlb_m"] / strong["range_crlb_m"] == pytest.approx(10**0.5, rel=0.05)
    assert 0.3 < weak["range_rmse_m"] / weak["range_crlb_m"] < 3
    drawn = [row for row in rows(tmp_path / "plot.csv") if row["series"] == "CRLB"]
    assert float(drawn[0]["value"]) == pytest.approx(weak["range_crlb_m"])


def test_twice_the_bandwidth_lowers_the_bound_beside_the_papers(tmp_path, monkeypatch):
    monkeypatch.setattr(estimators, "SNRS_DB", (-10,))
    monkeypatch.setattr(estimators, "ESTIMATORS", {"WUP": "wup"})
    given = {"figures": ["range-rmse"], "trials": 2, "engine": "inline"}
    with pytest.raises(InputError, match="only keys of the radio"):
        isac_twin.reproduce(tmp_path, overrides={"seed": 1}, **given)
    isac_twin.reproduce(tmp_path, overrides={"radio.coreset_rb": 48}, **given)
    drawn = [row for row in rows(tmp_path / "range-rmse.csv") if row["quantity"] == "range_rmse_m"]
    value = {row["series"]: float(row["value"]) for row in drawn}
    assert value["WUP, your radio"] > 0 and value["CRLB, your radio"] < 0.6 * value["CRLB"]

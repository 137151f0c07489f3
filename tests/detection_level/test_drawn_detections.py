import json
import re

import numpy as np
import pytest

from actors.engines.inline import InlineEngine
from isac_twin import export, run, track
from scenarios.build import build_world
from scenarios.fidelity import fidelity_warnings
from scenarios.loader import load_scenario
from twin.channel.hardware import draw_hardware
from twin.errors import InputError
from twin.scoring.matching import FALSE
from twin.sensing.receiver import on_full_echoes
from viz.report.page import report
from viz.viewer.model.camera import Viewport
from viz.viewer.model.recording import Recording
from viz.viewer.overlay.captions import status_line
from viz.viewer.scene.composition import Scene

RADIO = {
    "preset": "fr2-panel",
    "tx_antennas": [4, 2],
    "rx_antennas": [4, 4],
    "beams": [4, 1],
    "coreset_rb": 24,
}
RADIO |= {"clutter": False, "max_range_m": 150, "sweep_elevation_deg": [0, 30]}
SITE = {"radio": RADIO, "frame_interval_s": 0.02, "gnbs": [{"id": "a", "position_m": [0, 0, 10]}]}


def scenario_of(places_m, frames, **keys):
    uavs = [
        {"id": f"u{n}", "position_m": place_m, "velocity_mps": [1, 2, 0]}
        for n, place_m in enumerate(places_m)
    ]
    return load_scenario(
        {**SITE, "fidelity": "detections", "duration_s": 0.02 * frames, "uavs": uavs, **keys}
    )


def detections(scenario):
    """[detection, (its target, four errors, range, four stated deviations, two SNRs)]."""
    rows = []
    for frame in InlineEngine(build_world(scenario)).frames():
        table = np.reshape(frame.detections["a"], (-1, 12))
        rows.append(np.column_stack([frame.links.uav, frame.links.errors, table[:, (1, 7, 8, 9, 10, 5, 6)]]))
    return np.vstack(rows)


def test_rates_snrs_and_errors_are_the_receivers_on_a_radio_that_was_not_fitted():
    scenario = scenario_of([[-15, 45, 22], [20, 70, 30], [-30, 95, 30], [10, 135, 50], [0, -40, 30]], 100)
    drawn, simulated = detections(scenario), detections(scenario.with_changes({"fidelity": "signals"}))
    rates = [np.bincount(each[:, 0].astype(int) + 1, minlength=6)[1:] / 100 for each in (drawn, simulated)]
    assert rates[1][0] > 0.95 and 0.1 < rates[1][2] < 0.9 and rates[1][4] == 0
    assert rates[0] == pytest.approx(rates[1], abs=0.2)
    drawn, simulated = (each[each[:, 0] != FALSE] for each in (drawn, simulated))
    assert np.median(drawn[:, -2:], axis=0) == pytest.approx(np.median(simulated[:, -2:], axis=0), abs=1.5)
    ratios = np.divide(*(np.median(np.abs(each[:, 1:10]), axis=0) for each in (drawn, simulated)))
    assert ratios[:4] == pytest.approx(1, abs=0.5) and ratios[5:] == pytest.approx(1, abs=0.25)


def test_an_empty_sky_gives_the_false_alarms_that_were_asked_for():
    found = detections(scenario_of([], 100, receiver={"false_alarms_per_frame": 2}))
    assert len(found) == pytest.approx(200, rel=0.2)
    assert np.isfinite(found[:, 5:]).all() and found[:, 5].max() <= 151


def test_two_uavs_in_one_place_give_one_detection_and_two_apart_give_two():
    together, apart = (detections(scenario_of([[0, 40, 20], [0, north_m, 20]], 20)) for north_m in (40.3, 48))
    assert len(together) <= 21 and len(apart) >= 38


def test_the_field_adds_the_radios_own_range_offset_and_a_walls_image():
    wall = {"footprint_m": [[8, 0], [30, 0], [30, 120], [8, 120]], "height_m": 60}
    radio = RADIO | {"hardware": {"timing_offset_ns": 8}}
    scenario = scenario_of([[-4, 35, 18]], 40, realism="field", radio=radio, buildings=[wall], seed=3)
    found, world = detections(scenario), build_world(scenario)
    offset_m = draw_hardware(world.gnbs[0], world.seed).range_offset_m
    assert abs(offset_m) > 0.4 and np.nanmedian(found[:, 1]) == pytest.approx(offset_m, abs=0.15)
    mirror_m = np.linalg.norm(np.subtract([19.6, 35.8, 18], world.gnbs[0].pose.position_m)) + offset_m
    assert np.sum((found[:, 0] == FALSE) & (np.abs(found[:, 5] - mirror_m) < 1)) >= 8


def test_a_line_array_gives_no_elevation():
    found = detections(
        scenario_of([[10, 50, 15]], 10, radio={"tx_antennas": 8, "rx_antennas": 16, "beams": 8})
    )
    assert (
        np.sum(found[:, 0] == 0) == 10 and np.isnan(found[:, 9]).all() and np.nanmax(np.abs(found[:, 3])) < 1
    )


def test_one_gnb_can_keep_its_signals_and_every_output_says_so(tmp_path):
    gnbs = [*SITE["gnbs"], {"id": "b", "position_m": [0, 90, 10], "azimuth_deg": 180}]
    scenario = scenario_of([[5, 45, 25]], 4, gnbs=gnbs, signal_gnbs=["b"])
    mixed = run(scenario, tmp_path / "mixed", engine="inline", stream=tmp_path / "stream")
    for fidelity, gnb in (("signals", "b"), ("detections", "a")):
        alone = scenario.with_changes({"fidelity": fidelity, "signal_gnbs": []})
        tables = (
            each.detections.to_pylist() for each in (mixed, run(alone, tmp_path / gnb, engine="inline"))
        )
        ranges_m = [[row["range_m"] for row in table if row["gnb"] == gnb] for table in tables]
        assert len(ranges_m[0]) >= 3 and ranges_m[0] == pytest.approx(ranges_m[1], rel=1e-12)

    assert (
        mixed.summary["fidelity"] == "mixed"
        and "Fidelity" in str(mixed)
        and "% of the downlink" in str(mixed)
    )
    assert {json.loads(line)["fidelity"] for line in (tmp_path / "stream").read_text().splitlines()} == {
        "mixed"
    }
    assert "detections of 1 gNB were drawn" in report(mixed, tmp_path / "report.html").read_text()
    for kind, name in (("csv", "tracks.csv"), ("geojson", "tracks.geojson"), ("kml", "run.kml")):
        export(mixed, tmp_path / kind, format=kind, origin=None if kind == "csv" else (48, 11))
        assert re.search(r'"mixed"|fidelity: mixed', (tmp_path / kind / name).read_text())
    assert track(scenario, tmp_path / "csv/detections.csv", tmp_path / "again").tracks == mixed.tracks
    scene = Scene(Recording.of(mixed))
    assert "fidelity: mixed" in status_line(scene.world, scene.recording.moment(0))
    assert scene.opening(Viewport(1280, 720)).gnb == 1
    with pytest.raises(InputError, match="no range-Doppler map"):
        scene.opening(Viewport(1280, 720), gnb="a")


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({"signal_gnbs": ["aa"]}, {}, 'signal_gnbs.0.*no gNB "aa"; the nearest is a'),
        ({"receiver": "paper"}, {}, "receiver.*coherent receiver alone"),
        ({"radio": "fr2-wideband", "frame_interval_s": 0.16}, {}, 'fidelity.*gNB "a".*with PRS'),
        ({"radio": RADIO | {"link": "umi-av"}}, {}, "fidelity.*with the link umi-av"),
        ({}, {"receiver": on_full_echoes}, "receiver: would go unused"),
        ({}, {"paths": print, "engine": "ray"}, "paths: would go unused"),
    ],
)
def test_what_the_level_cannot_do_is_refused(keys, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run(scenario_of([], 1, **keys), tmp_path, **{"engine": "inline", **options})


def test_radios_whose_clutter_does_not_carry_over_get_a_warning():
    def warnings(radio):
        return fidelity_warnings(build_world(scenario_of([], 1, radio=radio)))

    assert "gNB 'a': in FR1" in warnings("fr1-panel")[0]
    assert warnings("fr2-panel") == warnings({"preset": "fr1-panel", "clutter": False}) == []


def test_the_least_cross_section_holds_for_drawn_detections():
    def found(least_dbsm):
        return len(detections(scenario_of([[0, 40, 20]], 5, receiver={"least_rcs_dbsm": least_dbsm})))

    assert (found(-35), found(10)) == (5, 0)

"""The worked link budget follows from its own formulas, and agrees with `isac-twin check`."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import diric
from scipy.stats import ncx2

import isac_twin

PAGE = (Path(__file__).parents[1] / "docs" / "theory" / "link-budget.md").read_text(encoding="utf-8")
C = 299_792_458
PREFIX_M, WINDOW_M = C / 2 * 144 / 2048 / 120e3, C / 2 / 120e3


def db(ratio):
    return 10 * np.log10(ratio)


def column(section, number):
    """Of the table in a numbered section."""
    rows = re.findall(r"^\|(.*)\|$", PAGE.split("\n## ")[section], re.M)[2:]
    return [float(row.split("|")[number]) for row in rows]


def budget(radio):
    return isac_twin.check({"radio": radio, "gnbs": [{"id": "a", "position_m": [0, 0, 10]}]}).budgets[0]


def prefix_db(range_m):
    return 2 * db(1 - (range_m - PREFIX_M) / WINDOW_M)


@pytest.mark.parametrize(
    ("preset", "number", "subcarriers", "antennas", "element_dbi", "rcs_dbsm", "gas_db"),
    [("paper", 2, 288, 32, 0, db(0.05), 0), ("fr2-panel", 3, 576, 64, 8, -12.81, 0.02)],
)
def test_one_resource_element(preset, number, subcarriers, antennas, element_dbi, rcs_dbsm, gas_db):
    spreading = db((C / 30e9) ** 2 / ((4 * np.pi) ** 3 * 100**4))
    terms = [30 - db(subcarriers), db(antennas), 2 * element_dbi, spreading, rcs_dbsm, -gas_db]
    noise = -174 + db(120e3) + 7
    page = column(1, number)
    assert page == pytest.approx([*terms, sum(terms), noise, sum(terms) - noise], abs=0.011)

    product = budget(preset)
    assert page[0] == pytest.approx(product.element_power_dbm, abs=0.011)
    assert page[-1] == pytest.approx(product.snr_db[product.range_m.index(100)], abs=0.011)


@pytest.mark.parametrize(("isolation_db", "words"), [(90, "noise by"), (70, "would rise by")])
def test_the_gnb_hearing_itself(isolation_db, words):
    product = budget({"preset": "fr2-panel", "self_interference": {"isolation_db": isolation_db}})
    assert f"{words} {product.noise_dbm - column(1, 3)[-2]:.1f} dB" in PAGE


def test_the_whole_frame():
    offsets = np.array([-1.5, -0.5, 0.5, 1.5]) * 2 * np.sin(np.pi / 4) / 63
    beams = np.sum(diric(np.pi * offsets, 32) ** 2)
    terms = [db(64), db(830 + 2 * 288 + 11 * 96 + 11 * 17), db(beams), prefix_db(100)]
    page = column(2, 2)
    assert page == pytest.approx([*terms, column(1, 2)[-1] + sum(terms)], abs=0.011)

    # `check` gives the best direction, and its beams are rounded to a codebook.
    product = budget("paper")
    assert page[-1] == pytest.approx(product.integrated_snr_db[product.range_m.index(100)], abs=0.2)


def test_threshold_and_range():
    needed_db, range_m = column(3, 2), column(3, 3)
    threshold = 10 ** (needed_db[0] / 10)
    steady = brentq(lambda snr: ncx2.sf(2 * threshold, 2, 2 * snr) - 0.9, 1, 100)
    assert needed_db[1:] == pytest.approx(db([steady, -threshold / np.log(0.9) - 1]), abs=0.05)

    def snr_db(at_m):
        return column(2, 2)[-1] - 4 * db(at_m / 100) + prefix_db(at_m) - prefix_db(100)

    by_hand = [brentq(lambda at_m, level=level: snr_db(at_m) - level, 100, 300) for level in needed_db]
    assert range_m == pytest.approx(by_hand, abs=0.6)
    assert range_m[0] == pytest.approx(budget("paper").reach_m[1], rel=0.01)


def test_the_reaches_are_those_that_check_prints():
    [line] = re.findall(r"^  Reach .*", PAGE, re.M)
    assert line in repr(isac_twin.check("paper-single"))
    worst_m, median_m, best_m = budget("fr2-panel").reach_m
    assert re.search(
        rf"its {best_m:.0f} m search.* {median_m:.0f} m over half.* {worst_m:.0f} m in", PAGE, re.S
    )

from itertools import combinations

import numpy as np
import pytest

from twin.errors import InputError
from twin.nr.pilots.design import design_pilots
from twin.nr.pilots.patterns import pilot_subcarriers
from twin.nr.pilots.quality import co_spectrum, peak_sidelobe_db, spread
from twin.nr.pilots.sparse import FAMILIES
from twin.radio import Radio

SIB1 = np.arange(96)


@pytest.mark.parametrize(
    ("pattern", "rb", "count", "span", "uniform_dof", "weights", "relative_crlb"),
    [
        ("anaii-2", 24, 29, 281, 561, (2, 9, 2), 1.33),
        ("misc", 24, 31, 282, 563, (1, 12, 1), 1.15),
        ("ts-ena", 24, 31, 282, 563, (10, 8, 7), 1.26),
        ("uf-3bl", 24, 30, 280, 499, (1, 1, 11), 1.26),
        ("uf-4bl", 24, 30, 286, 503, (1, 1, 2), 1.35),
        ("anaii-2", 48, 41, 561, 1121, (2, 13, 2), 0.77),
        ("misc", 48, 45, 570, 1139, (1, 20, 1), 0.62),
        ("ts-ena", 48, 45, 564, 1127, (18, 16, 15), 0.71),
        ("uf-3bl", 48, 44, 566, 1047, (1, 1, 17), 0.70),
        ("uf-4bl", 48, 44, 576, 1069, (1, 1, 2), 0.75),
    ],
)
def test_the_largest_pattern_that_fits(pattern, rb, count, span, uniform_dof, weights, relative_crlb):
    pilots = pilot_subcarriers(Radio(pilots=pattern, coreset_rb=rb))
    spectrum = co_spectrum(pilots)
    assert (len(pilots), pilots[-1] + 1, spectrum.uniform_dof) == (count, span, uniform_dof)
    assert tuple(spectrum.weights[1:4]) == weights
    assert 1000 * np.sqrt(rb / 24 / spread(np.union1d(pilots, SIB1))) == pytest.approx(
        relative_crlb, abs=0.005
    )


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_every_size_has_that_many_rising_subcarriers(family):
    for count in range(family.fewest, 50):
        pilots = family.place(count)
        assert (len(pilots), pilots[0]) == (count, 0)
        assert np.all(np.diff(pilots) > 0)


def test_co_spectrum_of_a_set_with_a_hole():
    spectrum = co_spectrum(np.array([0, 1, 2, 6]))
    assert spectrum.lags.tolist() == [-6, -5, -4, -2, -1, 0, 1, 2, 4, 5, 6]
    assert (spectrum.dof, spectrum.uniform_dof, spectrum.weights.tolist()) == (11, 5, [4, 2, 1, 0, 1, 1, 1])
    assert co_spectrum(np.arange(0)).uniform_dof == 0


def test_coprime_has_the_known_run_of_lags():
    m, n = 3, 5
    assert co_spectrum(FAMILIES["coprime"].place(2 * m + n - 1)).uniform_dof == 2 * m * n + 2 * m - 1


def test_sidelobes_of_a_band_and_of_a_comb():
    assert peak_sidelobe_db(np.arange(200), 200) == pytest.approx(-13.26, abs=0.02)
    assert peak_sidelobe_db(np.arange(0, 200, 2), 200) == pytest.approx(0)


def test_none_full_a_list_and_the_defaults():
    assert len(pilot_subcarriers(Radio(pilots="none"))) == 0
    assert pilot_subcarriers(Radio(pilots="full")).tolist() == list(range(288))
    assert pilot_subcarriers(Radio(pilots=(287, 100))).tolist() == [100, 287]
    assert [len(pilot_subcarriers(Radio(coreset_rb=rb))) for rb in (24, 48)] == [30, 41]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"pilots": (288,)}, "^pilots: subcarrier 288 is outside"),
        ({"pilots": (5, 5)}, "^pilots: subcarrier 5 is listed twice"),
        ({"pilots": (5, 6), "pilot_count": 3}, "^pilot_count: 3, but"),
        ({"pilot_count": 15}, "^pilot_count: uf-4bl .* 16 to 30"),
        ({"coreset_rb": 48, "pilot_count": 42}, "^pilot_count: anaii-2 .* to 41"),
        ({"pilots": "designed", "pilot_count": 193}, "^pilot_count: SIB1 leaves 192"),
        (
            {"pilots": "designed", "pilot_count": 2, "pilot_sidelobe_db": -25},
            "^pilot_sidelobe_db: .* lowest found",
        ),
    ],
)
def test_an_impossible_pattern_names_its_key(given, message):
    with pytest.raises(InputError, match=message):
        pilot_subcarriers(Radio(**given))


@pytest.mark.parametrize("limit_db", [-2, -3.5, -5])
def test_the_design_comes_close_to_an_exhaustive_search(limit_db):
    fixed = list(range(10))
    sets = (np.array(fixed + list(pilots)) for pilots in combinations(range(10, 28), 3))
    best = max(spread(both) for both in sets if peak_sidelobe_db(both, 28) <= limit_db)
    designed = np.array(fixed + list(design_pilots(28, range(10), 3, limit_db)))
    assert peak_sidelobe_db(designed, 28) <= limit_db
    assert np.sqrt(best / spread(designed)) < 1.05


def test_the_design_beats_the_default_with_the_same_energy():
    default, designed = (
        np.union1d(pilot_subcarriers(Radio(pilots=each)), SIB1) for each in (None, "designed")
    )
    assert len(designed) == len(default)
    assert spread(designed) > 1.1 * spread(default)
    assert peak_sidelobe_db(designed, 288) <= peak_sidelobe_db(default, 288)


def test_the_design_keeps_clear_of_sib1_wherever_it_is():
    pilots = pilot_subcarriers(Radio(pilots="designed", sib1_first_rb=8, pilot_count=6))
    assert len(pilots) == 6
    assert pilots[0] < 96 and pilots[-1] >= 192 and not np.any((pilots >= 96) & (pilots < 192))
    assert len(pilot_subcarriers(Radio(pilots="designed", sib1_rb=24))) == 0

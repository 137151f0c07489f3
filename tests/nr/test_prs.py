import numpy as np
import pytest

from isac_twin import InputError, check, load_scenario
from twin.channel.link_budget import element_power_dbm
from twin.gnb import Gnb
from twin.nr import prs
from twin.radio import Radio
from twin.sweep import plan_sweep
from twin.transmission import Transmission


@pytest.mark.parametrize(
    ("sequence_id", "slot", "symbol", "first_bits"),
    [(0, 0, 0, 0x23DBD385), (4, 0, 1, 0xF0153350), (3447, 7, 9, 0x9D29175E), (4095, 79, 13, 0x3D01C76A)],
)
def test_the_sequence_is_that_of_the_standards_formula(sequence_id, slot, symbol, first_bits):
    values = prs.sequence(sequence_id, 14 * slot + symbol, 16)
    bits = np.column_stack([values.real < 0, values.imag < 0]).ravel()
    assert int("".join(str(int(bit)) for bit in bits), 2) == first_bits


def test_elements_lie_on_the_staggered_comb_counted_from_point_a():
    keys = {"comb": 4, "symbols": 4, "rb": 24, "sequence_id": 3447, "boosted": False, "repetition": 1}
    radio = Radio(preset="fr1-wideband", carrier_rb=52, prs=keys, integration_s=0.02)
    part = plan_sweep(radio).prs
    block, grid = part.schedule.blocks[3], Transmission(Gnb("a", radio=radio), 1, 0, 0.0).grids(part)[3]
    assert block.subcarriers[0] == 12 * 14
    for row, offset in enumerate((0, 2, 1, 3)):
        used = np.flatnonzero(grid[0, row])
        assert (block.subcarriers[used] == 168 + offset + 4 * np.arange(72)).all()
        expected = prs.sequence(3447, int(block.symbols[0, row]) % 280, 156)[42:114]
        assert grid[0, row, used] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("preset", "slots", "special"), [("fr1-wideband", "DDDDDDDSUU", 6), ("fr2-wideband", "DDDSU", 10)]
)
def test_prs_takes_free_downlink_symbols_and_the_share_counts_them(preset, slots, special):
    sweep = plan_sweep(Radio(preset=preset))
    own, broadcast = (
        np.concatenate([block.symbols[block.sent].ravel() for block in part.schedule.blocks])
        for part in (sweep.prs, sweep)
    )
    assert len(set(own)) == len(own) and not set(own) & set(broadcast)
    kinds = np.array(list(slots))[own // 14 % len(slots)]
    assert ((kinds == "D") | (kinds == "S") & (own % 14 < special)).all()
    periods = 160 * sweep.schedule.numerology.slots_per_ms / len(slots)
    width = len(sweep.prs.schedule.blocks[0].subcarriers) / sweep.radio.carrier_subcarriers
    assert sweep.sensing_share == pytest.approx(
        width * len(own) / (periods * (14 * slots.count("D") + special))
    )
    assert 0.05 < sweep.sensing_share < 0.1


def test_the_power_is_shared_over_the_carrier():
    narrow, wide = Radio(preset="fr2-panel"), Radio(preset="fr2-panel", carrier_rb=264)
    assert element_power_dbm(narrow) - element_power_dbm(wide) == pytest.approx(7.4, abs=0.01)
    block = plan_sweep(Radio(preset="fr2-wideband")).prs.schedule.blocks[0]
    assert np.sum(block.amplitude**2, axis=1) == pytest.approx([3168, 3168])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"radio.prs.comb": 4}, "symbols: 2 is not a multiple of the comb"),
        ({"radio.prs.period_ms": 32}, "32 does not divide the frame of 100 ms"),
        ({"radio.prs.repetition": 32, "radio.prs.gap_slots": 8}, "spans 249 slots"),
        ({"radio.prs.period_ms": 4, "radio.prs.symbols": 12}, "room for only"),
        ({"radio.prs.rb": 272}, "more than the carrier's 264"),
        ({"radio.carrier_rb": 32}, "cannot hold CORESET#0"),
        ({"radio.integration_s": 0.16}, "would overlap"),
        ({"radio.integration_s": 0.05}, "not a multiple of 0.02"),
        ({"receiver": "paper"}, "the paper's receiver takes one sweep"),
    ],
)
def test_an_impossible_signal_is_refused_with_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        load_scenario({"radio": {"preset": "fr2-wideband"}, "frame_interval_s": 0.1}, changes)


def test_check_states_the_frame_and_the_share():
    scenario = {
        "radio": "fr1-wideband",
        "frame_interval_s": 0.1,
        "gnbs": [{"id": "a", "position_m": [0, 0, 20]}],
    }
    checked = check(scenario)
    assert "100 ms of the broadcast signals and PRS on one wide beam; it takes 7.7 % of" in repr(checked)
    assert checked.as_dict()["sensing_share"] == pytest.approx(8 / 104 * 272 / 273)

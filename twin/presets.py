"""The keys of a radio that each preset fills."""

from typing import Any, Literal

Preset = Literal["paper", "fr2-panel", "fr1-panel", "fr2-wideband", "fr1-wideband"]

_PANEL: dict[str, Any] = {
    "element": "tr38901",
    "sweep_azimuth_deg": (-60, 60),
    "coreset_rb": 48,
    "leakage": True,
    "rcs_model": "3gpp-small",
    "micro_doppler": True,
    "clutter": {},
    "blockage": True,
    "gas_loss": True,
    "self_interference": {},
    "neighbour_interference": {},
}

PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "fr2-panel": {
        **_PANEL,
        "tx_antennas": (8, 8),
        "rx_antennas": (8, 8),
        "beams": (16, 4),
        "sweep_elevation_deg": (0, 60),
        "max_range_m": 400,
    },
    "fr1-panel": {
        **_PANEL,
        "carrier_hz": 3.5e9,
        "subcarrier_spacing_hz": 30_000,
        "tx_power_dbm": 37,
        "noise_figure_db": 5,
        "tx_antennas": (4, 4),
        "rx_antennas": (8, 4),
        "beams": (4, 2),
        "sweep_elevation_deg": (0, 50),
        "search_space_row": 5,
        "sib1_tdra_rows": (7, 16),
        "dmrs_position": 2,
        "sib1_rb": 24,
        "tdd": {"special_symbols": 6},
        "max_range_m": 1000,
        "self_interference": {"isolation_db": 80, "cancellation_db": 60},
        "neighbour_interference": {"radius_m": 1100},
    },
}
PRESETS["fr2-wideband"] = {
    **PRESETS["fr2-panel"],
    "carrier_rb": 264,
    "tdd": {"pattern": "DDDSU"},
    "pilots": "none",
    "prs": {},
}
PRESETS["fr1-wideband"] = {
    **PRESETS["fr1-panel"],
    "carrier_rb": 273,
    "pilots": "none",
    "prs": {"beams": "wide", "period_ms": 5, "repetition": 4, "gap_slots": 2},
}

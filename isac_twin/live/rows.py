"""Tracks as the rows that a stream and a callback get."""

from typing import Any

import numpy as np
import pyarrow as pa

from actors.run_folder.tables import STATE_COLUMNS
from isac_twin.exports.geography import on_earth
from isac_twin.exports.tables import covariances
from scenarios.world import World

TrackRow = dict[str, Any]


def track_rows(tracks: pa.Table, world: World) -> list[TrackRow]:
    """The columns of tracks.csv and, with an origin, latitude and longitude. What is not known is None."""
    if not len(tracks):
        return []
    deviations = np.sqrt(np.einsum("nii->in", covariances(tracks)))
    added = {state.replace("_", "_std_"): std for state, std in zip(STATE_COLUMNS, deviations, strict=True)}
    if origin := world.origin:
        position_m = np.column_stack([tracks[name].to_numpy() for name in STATE_COLUMNS[:3]])
        longitude, latitude, _ = np.array(on_earth(position_m, origin, 0.0)).T
        added |= {"latitude_deg": latitude, "longitude_deg": longitude}
    table = tracks.drop_columns(["covariance"])
    for name, values in added.items():
        table = table.append_column(name, pa.array(values, mask=~np.isfinite(values)))
    if world.fidelity != "signals":
        table = table.append_column("fidelity", pa.repeat(world.fidelity, len(table)))
    return table.to_pylist()

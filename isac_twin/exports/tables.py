"""The tables that are exported: the run's own, and one of its gNBs."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from actors.run_folder.reader import Run
from actors.run_folder.tables import SCHEMAS, STATE_COLUMNS
from twin.arrays import Floats, Ints

NAMES = (*SCHEMAS, "gnbs")


def exported_table(run: Run, name: str) -> pa.Table:
    """A run that drew detections without signals says so in a last column."""
    table, fidelity = _table(run, name), run.world.fidelity
    return (
        table if fidelity == "signals" else table.append_column("fidelity", pa.repeat(fidelity, len(table)))
    )


def _table(run: Run, name: str) -> pa.Table:
    """The tracks also get the standard deviation of each state, as in `east_std_m`."""
    if name == "gnbs":
        return pa.Table.from_pylist(
            [
                {
                    "gnb": gnb.id,
                    **dict(zip(STATE_COLUMNS[:3], map(float, gnb.pose.position_m), strict=True)),
                    "azimuth_deg": float(gnb.pose.azimuth_deg),
                    "tilt_deg": float(gnb.pose.tilt_deg),
                    "pci": gnb.pci,
                }
                for gnb in run.world.stated_gnbs
            ]
        )
    table = run.events if name == "events" else run.table(name)
    if name == "tracks":
        variances = np.einsum("nii->in", covariances(table))
        for state, variance in zip(STATE_COLUMNS, variances, strict=True):
            table = table.append_column(
                state.replace("_", "_std_"), pa.array(np.sqrt(variance), from_pandas=True)
            )
    return table


def covariances(tracks: pa.Table) -> Floats:
    """[row, state, state]."""
    flat = tracks["covariance"].combine_chunks().flatten()
    return flat.to_numpy(zero_copy_only=False).reshape(-1, len(STATE_COLUMNS), len(STATE_COLUMNS))


def groups(table: pa.Table, key: str) -> Iterator[tuple[str | int, Ints]]:
    """Each value of a column, in the order of first appearance, with its rows."""
    encoded = table[key].combine_chunks().dictionary_encode()
    owners = encoded.indices.to_numpy()
    rows = np.split(np.argsort(owners, kind="stable"), np.cumsum(np.bincount(owners))[:-1])
    return zip(encoded.dictionary.to_pylist(), rows, strict=False)

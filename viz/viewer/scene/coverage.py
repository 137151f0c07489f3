"""A level slice through the probability of detection that `isac-twin coverage` predicts."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from contourpy import contour_generator

from twin.arrays import Floats
from twin.errors import InputError
from viz.coverage.summary import FORMAT_VERSION
from viz.palette import NIGHT_COVERAGE
from viz.viewer.model.drawing import Drawing, Faces, Lines, tint
from viz.viewer.model.shapes import at_height, chain

FIELD = "detection_probability"
LEVELS = (0.1, 0.5, 0.9)
"""Where each of the colours begins."""


@dataclass(frozen=True, eq=False)
class CoverageVolume:
    east_m: Floats
    north_m: Floats
    up_m: Floats
    probability: Floats
    """[up, north, east]"""

    def caption(self, level: int) -> str:
        return f"Pd ≥ {', '.join(f'{each:g}' for each in LEVELS)} at {self.up_m[level]:.0f} m"

    def draw(self, level: int) -> Drawing:
        """Each grid point colours the cell around it, and contours mark the three probabilities."""
        probability, height_m = self.probability[level], self.up_m[level]
        band = np.searchsorted(LEVELS, np.nan_to_num(probability), side="right") - 1
        east_m, north_m = _cell_edges(self.east_m), _cell_edges(self.north_m)
        strips_m, bands = [], []
        for row, each in enumerate(band):
            starts = np.flatnonzero(np.diff(each, prepend=-2)).tolist()
            for start, stop in zip(starts, [*starts[1:], len(each)], strict=True):
                if each[start] >= 0:
                    corners_m = east_m[[start, stop, stop, start]], north_m[[row, row, row + 1, row + 1]]
                    strips_m.append(at_height(np.column_stack(corners_m), height_m))
                    bands.append(each[start])
        meshes: dict[str, Lines | Faces] = {
            "coverage": Faces("coverage", strips_m, tint(NIGHT_COVERAGE, 0.14)[np.array(bands, int)])
        }
        if min(probability.shape) > 1:
            contours = contour_generator(self.east_m, self.north_m, probability, line_type="ChunkCombinedNan")
            for value, colour in zip(LEVELS, NIGHT_COVERAGE, strict=True):
                points_m = contours.lines(value)[0][0]
                if points_m is not None:
                    segments_m = chain(at_height(np.asarray(points_m), height_m))
                    meshes[f"coverage {value}"] = Lines("coverage", segments_m, tint(colour, 0.9), 1.4)
        return Drawing(meshes)


def _cell_edges(centres_m: Floats) -> Floats:
    step_m = centres_m[1] - centres_m[0] if len(centres_m) > 1 else 1.0
    return np.append(centres_m, centres_m[-1] + step_m) - step_m / 2


def read_coverage(path: Path) -> CoverageVolume:
    import pyvista as pv

    if not path.is_file():
        raise InputError(f"{path}: there is no such file")
    with pv.vtk_verbosity("off"), pv.VtkErrorCatcher(send_to_logging=False, emit_warnings=False) as caught:
        reader = pv.XMLImageDataReader(path).reader
        reader.Update()
    volume = pv.wrap(reader.GetOutput())
    if caught.error_events or FIELD not in volume.point_data or volume[FIELD].ndim != 1:
        raise InputError(f"{path}: not a coverage map: expected a .vti file with the point data {FIELD!r}")
    version = int(volume.field_data.get("format_version", [FORMAT_VERSION])[0])
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: format_version {version} is from a newer isac-twin. Upgrade to open it.")
    east_m, north_m, up_m = (
        np.linspace(low, high, count)
        for (low, high), count in zip(np.reshape(volume.bounds, (3, 2)), volume.dimensions, strict=True)
    )
    return CoverageVolume(east_m, north_m, up_m, np.array(volume[FIELD]).reshape(volume.dimensions[::-1]))

"""What is in the scene, in world metres, before any renderer sees it.

The VTK renderer, the matplotlib renderer and the web page all draw these same parts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib.colors import to_rgb
from numpy.typing import ArrayLike

from twin.arrays import Floats

LAYERS = (
    "truth",
    "detections",
    "tracks",
    "uncertainty",
    "alerts",
    "labels",
    "beams",
    "sightlines",
    "paths",
    "zones",
    "buildings",
    "coverage",
    "map",
)
"""What a user can switch off. Other layers, such as "ground" and "masts", have no switch."""


@dataclass(frozen=True)
class Lines:
    layer: str
    segments_m: Floats
    """[segment, end, 3]"""
    rgba: Floats
    """[segment, 4] or [4], from 0 to 1."""
    width_px: float = 1.0


@dataclass(frozen=True)
class Faces:
    """Flat polygons, with their shading already in the colours."""

    layer: str
    polygons_m: Sequence[Floats]
    """[polygon][corner, 3]"""
    rgba: Floats
    """[polygon, 4] or [4], from 0 to 1."""


@dataclass(frozen=True)
class Marks:
    """Symbols that keep their size on screen and that nothing hides."""

    layer: str
    symbol: str
    colour: str
    points_m: Floats
    """[mark, 3]"""


@dataclass(frozen=True)
class Label:
    """Text beside a point. Where labels would collide, the later one is left out."""

    layer: str
    text: str
    colour: str
    point_m: Floats
    centred: bool = False


@dataclass(frozen=True)
class Drawing:
    """Meshes have names, so that a renderer can update each in place."""

    meshes: dict[str, Lines | Faces] = field(default_factory=dict)
    marks: Sequence[Marks] = ()
    labels: Sequence[Label] = ()

    def __add__(self, other: "Drawing") -> "Drawing":
        return Drawing(self.meshes | other.meshes, [*self.marks, *other.marks], [*self.labels, *other.labels])

    def without(self, layers: frozenset[str]) -> "Drawing":
        return Drawing(
            {name: mesh for name, mesh in self.meshes.items() if mesh.layer not in layers},
            [marks for marks in self.marks if marks.layer not in layers],
            [label for label in self.labels if label.layer not in layers and "labels" not in layers],
        )


def tint(colour: str | Sequence[str], alpha: ArrayLike = 1.0) -> Floats:
    """RGBA [..., 4] of one colour or of a list, with opacities that broadcast against them."""
    if isinstance(colour, str):
        rgb = np.array(to_rgb(colour))
    else:
        rgb = np.reshape([to_rgb(each) for each in colour], (-1, 3))
    return np.stack(np.broadcast_arrays(*rgb.T, alpha), axis=-1)

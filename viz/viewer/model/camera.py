"""A camera that orbits a point, and its projection onto the picture."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from twin.antenna.pose import Pose
from twin.arrays import Floats

CAMERAS = ("overview", "top", "side", "follow")
FLAT_LENS = 60.0
"""A lens so long that the scale is the same all over the picture, to about 1 %."""
NEAR = 0.05
"""Nothing is drawn nearer to the eye than this share of its distance from the focus."""


@dataclass(frozen=True)
class Viewport:
    """A picture's size in pixels, and the part of it that the panels leave to the scene."""

    width: int
    height: int
    controls: bool = False

    @property
    def scale(self) -> float:
        """Size of text and symbols, relative to 1280 × 720."""
        return round(max(min(self.width / 1280, self.height / 720), 0.5), 2)

    @property
    def scene_width(self) -> int:
        return self.width - round(270 * self.scale)

    @property
    def scene_height(self) -> int:
        return self.height - round(48 * self.scale) * self.controls


@dataclass(frozen=True)
class Camera:
    focus_m: tuple[float, float, float]
    bearing_deg: float
    """Compass direction in which it looks."""
    dip_deg: float
    """How far it looks down."""
    span_m: float
    """What the scene's height in the picture covers, at the focus."""
    lens: float = 1.9
    """Distance from the focus, in spans."""

    @cached_property
    def axes(self) -> Floats:
        """Rows right, up and forward."""
        return Pose(azimuth_deg=self.bearing_deg, tilt_deg=-self.dip_deg).axes

    @property
    def distance_m(self) -> float:
        return self.lens * self.span_m

    @cached_property
    def eye_m(self) -> Floats:
        return np.array(self.focus_m) - self.distance_m * self.axes[2]

    def depth(self, points_m: Floats) -> Floats:
        """Distance ahead of the eye, as 1 at the focus."""
        return (points_m - self.eye_m) @ self.axes[2] / self.distance_m

    def project(self, points_m: Floats, viewport: Viewport) -> Floats:
        """Pixels [..., (right, down)] of points [..., 3]; NaN for those behind the eye."""
        depth = self.depth(points_m)[..., None]
        across = (points_m - self.eye_m) @ self.axes[:2].T / np.where(depth > 0.99 * NEAR, depth, np.nan)
        centre = np.array([viewport.scene_width, viewport.scene_height]) / 2
        return centre + across * [1, -1] * viewport.scene_height / self.span_m

    def aimed(self, point_m: Floats) -> "Camera":
        return replace(self, focus_m=(float(point_m[0]), float(point_m[1]), float(point_m[2])))

    def zoomed(self, factor: float) -> "Camera":
        return replace(self, span_m=float(np.clip(self.span_m / factor, 1, 1e7)))

    def turned(self, right_px: float, down_px: float) -> "Camera":
        dip_deg = float(np.clip(self.dip_deg + 0.3 * down_px, 0, 90))
        return replace(self, bearing_deg=self.bearing_deg + 0.3 * right_px, dip_deg=dip_deg)

    def panned(self, right_px: float, down_px: float, viewport: Viewport) -> "Camera":
        shift_m = np.array([-right_px, down_px]) @ self.axes[:2] * self.span_m / viewport.scene_height
        return self.aimed(self.focus_m + shift_m)


def seen_from_east(points_m: Floats) -> bool:
    """Cameras look from the south, unless the scene is long from south to north."""
    east_m, north_m, _ = np.ptp(points_m, axis=0)
    return bool(north_m > 1.2 * east_m)


def frame_points(name: str, points_m: Floats, viewport: Viewport) -> Camera:
    """The named camera, placed so that the points [point, 3] fill the scene. "follow" starts close up."""
    low, high = points_m.min(axis=0), points_m.max(axis=0)
    size_m = float(np.linalg.norm(high - low)) + 10
    bearing_deg = -90.0 if seen_from_east(points_m) else 0.0
    camera = {
        "top": Camera((0, 0, 0), 0, 90, size_m, FLAT_LENS),
        "side": Camera((0, 0, 0), bearing_deg, 0, size_m, FLAT_LENS),
    }.get(name, Camera((0, 0, 0), bearing_deg + 20, 36, size_m))
    camera = camera.aimed((low + high) / 2)
    if name == "follow":
        return replace(camera, span_m=min(size_m / 3, 60))
    scene = np.array([viewport.scene_width, viewport.scene_height])
    for _ in range(6):
        pixels = camera.project(points_m, viewport)
        first, last = np.nanmin(pixels, axis=0), np.nanmax(pixels, axis=0)
        right_px, down_px = (scene * [1, 1.07] - first - last) / 2  # Low, to clear the heading.
        camera = camera.panned(right_px, down_px, viewport)
        camera = camera.zoomed(float(np.min(scene * [0.86, 0.78] / np.maximum(last - first, 0.3 * scene))))
    return camera

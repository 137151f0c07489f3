"""What the user has chosen to look at."""

from dataclasses import dataclass

from viz.viewer.model.camera import Camera


@dataclass(frozen=True)
class ViewState:
    frame: int
    camera_name: str
    camera: Camera
    hidden: frozenset[str]
    gnb: int
    """Whose range-Doppler map is shown, as a place in `World.gnbs`."""
    track: int | None = None
    """The id of the picked track."""
    coverage_level: int = 0
    playing: bool = False
    speed: float = 1.0

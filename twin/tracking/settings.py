"""What a scenario can set about the tracker."""

from pydantic import Field

from twin.settings import Settings


class Survey(Settings):
    """How far the gNBs are from where they are said to be. Errors are Gaussian, and constant over a run."""

    position_m: float = Field(0.0, ge=0, le=30)
    """RMS distance in 3D, which the coordinates share equally. The sectors of a site share one error."""
    bearing_deg: float = Field(0.0, ge=0, le=15)
    """Standard deviation of each gNB's bearing."""
    tilt_deg: float = Field(0.0, ge=0, le=15)
    """Standard deviation of each gNB's tilt."""


class TrackerSettings(Settings):
    acceleration_mps2: float = Field(5.0, gt=0, le=200)
    """How hard a manoeuvring UAV accelerates: the standard deviation of its velocity's change in a second."""
    max_speed_mps: float = Field(55.0, gt=0, le=500)
    """The fastest UAV expected. It bounds the search for a new track's second detection."""
    gate_sigmas: float = Field(5.0, ge=2, le=20)
    """A detection joins a track only within this Mahalanobis distance, in range and angles."""
    confirm_detections: int = Field(3, ge=1, le=100)
    """Detections, from any gNBs, before a track is reported."""
    coast_s: float = Field(1.0, ge=0, le=3600)
    """A moving track is reported this long after its last detection, and through at least two frames."""
    hover_s: float = Field(5.0, ge=0, le=3600)
    """A hovering track, which clutter may hide, is held in place this long after its last detection."""
    memory_s: float = Field(10.0, ge=0, le=3600)
    """For this long after a track is dropped, a new one that continues it takes its id."""
    survey: Survey | None = None
    """The survey errors that the tracker allows for and estimates. Unset: the scenario's `survey`."""
    reject_images: bool = False
    """Report no track of echoes that came by way of the ground or a wall."""
    building_map: bool = True
    """Use the scenario's buildings for that. Without any, images are told by their symmetry alone."""
    classify: bool | None = None
    """Tell UAVs, birds and ground traffic apart. Unset: if the scenario has more than UAVs."""
    district_cells: int = Field(128, ge=1, le=1_000_000)
    """A network with more gNBs is divided into districts of at most this many, each with its own tracker."""

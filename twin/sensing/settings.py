"""What a scenario can set about the receiver."""

from typing import Any, Literal

from pydantic import Field, model_validator

from twin.settings import Settings


class ReceiverSettings(Settings):
    method: Literal["coherent", "paper"] = "coherent"
    """The matched filter over the whole frame, or the paper's two stages."""
    false_alarms_per_frame: float = Field(0.01, ge=1e-9, le=2)
    """Coherent receiver: mean number of false detections in one gNB's frame of noise."""
    least_rcs_dbsm: float | None = Field(None, ge=-100, le=40)
    """Coherent receiver: report no echo whose cross-section, by the radar equation, is smaller. This drops
    multipath, and echoes from behind the array. Null: report all."""
    notch: bool | None = None
    """Coherent receiver, with PRS or several sweeps: remove all that stands still in the frame. Unset: if
    there is clutter or transmit leakage, and no clutter map."""

    combined_beams: Literal[1, 3, 5, 7] = 3
    """Paper receiver: consecutive beams that are processed together."""
    cfar: Literal["abc", "ca"] = "abc"
    """Paper receiver: area-based combination CFAR, or cell-averaging CFAR."""
    estimator: Literal["wup", "fft", "music", "cs-an"] = "wup"
    """Paper receiver: Stage II by WUP with RELAX, 2D-FFT, 2D-MUSIC or atomic-norm compressed sensing."""
    pruning: Literal["dbscan", "pucci"] = "dbscan"
    """Paper receiver: merge repeated detections by DBSCAN, or keep the strongest as Pucci et al. do."""
    dbscan_radius: float = Field(1.7, gt=0, le=1000)
    """Paper receiver: DBSCAN's neighbourhood, in resolution cells."""
    lone_snr_db: float = Field(17.0, ge=0, le=300)
    """Paper receiver: integrated SNR from which a candidate in no cluster is kept. 300 drops them all."""

    @model_validator(mode="before")
    @classmethod
    def _expand_name(cls, given: Any) -> Any:
        return {"method": given} if isinstance(given, str) else given

"""The gNBs' receivers."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from actors.error_context import error_context
from actors.frame import Reports
from twin.gnb import Gnb
from twin.sensing.detection import Detection, Detections
from twin.sensing.receiver import AnyEcho, AnyMap, Receiver, takes_projected
from twin.sensing.settings import ReceiverSettings
from twin.sweep import Sweep, plan_sweep
from twin.transmission import Transmission

ReceiverFactory = Callable[[Sweep, ReceiverSettings, Any], Receiver]
"""`factory(sweep, settings, clutter_map)` gives an object whose `.detect(echo)` lists `Detection`s."""


class ProcessorActor:
    """Is given what a real gNB has, and never the truth. Keeps nothing between frames.

    `survey` gives a gNB's clutter map, and is asked once for each cell.
    """

    def __init__(
        self, settings: ReceiverSettings, factory: ReceiverFactory, survey: Callable[[Gnb], AnyMap | None]
    ) -> None:
        self._settings = settings
        self._factory = factory
        self._survey = survey
        self.projected = takes_projected(factory, settings)
        self._receivers: dict[str, Receiver] = {}

    def _open(self, gnbs: Iterable[Gnb]) -> None:
        """Sets up the receivers of those gNBs that have none yet."""
        for gnb in gnbs:
            if gnb.id not in self._receivers:
                clutter_map = self._survey(gnb)
                with error_context(f"Setting up the receiver of gNB {gnb.id!r}"):
                    sweep = plan_sweep(gnb.radio, gnb.pci)
                    self._receivers[gnb.id] = self._factory(sweep, self._settings, clutter_map)

    def process(self, transmissions: Sequence[Transmission], echoes: Iterable[AnyEcho]) -> Reports:
        """The detections in each transmission's echo. The first echo is taken after all are set up."""
        self._open(transmission.gnb for transmission in transmissions)
        reports: Reports = {}
        for transmission, echo in zip(transmissions, echoes, strict=True):
            gnb_id = transmission.gnb.id
            with error_context(f"The receiver of gNB {gnb_id!r} in frame {transmission.frame}"):
                reports[gnb_id] = plain_detections(self._receivers[gnb_id].detect(echo))
        return reports


def plain_detections(found: Iterable[Detection]) -> Detections:
    plain = Detections(map(plain_detection, found))
    plain.warning = found.warning if isinstance(found, Detections) else None
    return plain


def plain_detection(found: Detection) -> Detection:
    """In Python floats, exactly as the run folder will give it back on resuming."""
    if not isinstance(found, Detection):
        raise TypeError(f"detect() must return a list of isac_twin.Detection, not of {type(found).__name__}")
    values = {
        name: float(value) for name, value in zip(found._fields, found, strict=True) if value is not None
    }
    for name in found._fields:
        if name not in values and name not in found._field_defaults:
            raise TypeError(f"a Detection needs a number for {name}, not None")
    return Detection(**values).with_micro_doppler(float(found.micro_doppler_db))

"""What every receiver does, and the choice between them."""

from typing import Any, Protocol

from twin.clutter_map import ClutterMap
from twin.echo import Echo, ProjectedEcho
from twin.pulses.clutter_map import PulseClutterMap
from twin.pulses.echo import PulseEcho
from twin.sensing.detection import Detection
from twin.sensing.settings import ReceiverSettings
from twin.sweep import Sweep

AnyEcho = Echo | ProjectedEcho | PulseEcho
AnyMap = ClutterMap | PulseClutterMap


class Receiver(Protocol):
    def detect(self, echo: Any, /) -> list[Detection]:
        """The targets in one frame. The result depends on no earlier call."""


def takes_projected(factory: object, settings: ReceiverSettings) -> bool:
    """Whether the factory's receivers are given a `ProjectedEcho` or a `PulseEcho`. All others get an
    `Echo`."""
    return factory is make_receiver and settings.method == "coherent"


def make_receiver(sweep: Sweep, settings: ReceiverSettings, clutter_map: AnyMap | None = None) -> Receiver:
    if sweep.radio.pulse_doppler:
        from twin.sensing.pulse_doppler.receiver import PulseDopplerReceiver

        assert not isinstance(clutter_map, ClutterMap)
        return PulseDopplerReceiver(sweep, settings, clutter_map)
    assert not isinstance(clutter_map, PulseClutterMap)
    if settings.method == "paper":
        from twin.sensing.paper import PaperReceiver

        return PaperReceiver(sweep, settings, clutter_map)
    from twin.sensing.coherent.receiver import CoherentReceiver

    return CoherentReceiver(sweep, settings, clutter_map)


def on_full_echoes(sweep: Sweep, settings: ReceiverSettings, clutter_map: AnyMap | None = None) -> Receiver:
    """`make_receiver`, to be given the very echoes that a user's receiver gets.

    A projected echo is drawn directly, so it has the same targets but other noise.
    """
    return make_receiver(sweep, settings, clutter_map)

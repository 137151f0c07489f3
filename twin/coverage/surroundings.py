"""What the ground and the walls around one gNB do to its receiver."""

from dataclasses import dataclass

import numpy as np

from twin.airspace.buildings import Buildings
from twin.arrays import Complexes
from twin.channel.channel import Channel
from twin.channel.link_budget import white_noise
from twin.channel.pulse_channel import PulseChannel
from twin.coverage.masking import Masking, learn_masking
from twin.gnb import Gnb
from twin.sensing.settings import ReceiverSettings
from twin.sweep import Sweep


@dataclass(frozen=True, eq=False)
class Surroundings:
    """They are those of the gNB alone, so that they hold whatever neighbours it gets."""

    covariance: Complexes
    """[beam, receive beam, receive beam]: noise, self-interference, and the clutter's leakage."""
    map_noise: float = 0.0
    """What subtracting the clutter map adds to all noise, as a share of it."""
    masking: tuple[Masking, ...] = ()
    prs_covariance: Complexes | None = None
    """`covariance` in the beams of the PRS."""

    @property
    def covariances(self) -> list[Complexes]:
        return [self.covariance] if self.prs_covariance is None else [self.covariance, self.prs_covariance]


def empty_surroundings(sweep: Sweep) -> Surroundings:
    first, *others = (
        np.tile(
            white_noise(sweep.radio) * np.eye(part.beams.receive_beams, dtype=complex),
            (len(part.beams), 1, 1),
        )
        for part in sweep.parts
    )
    return Surroundings(first, prs_covariance=next(iter(others), None))


def survey_surroundings(
    gnb: Gnb, seed: int, buildings: Buildings | None, receiver: ReceiverSettings
) -> Surroundings | None:
    """None where there is only white noise."""
    if gnb.radio.clutter is None and gnb.radio.hardware.tx_leakage_db is None:
        return None
    if gnb.radio.pulse_doppler:
        first, *others = PulseChannel(gnb, seed, buildings).noise_covariances
        return Surroundings(first, prs_covariance=next(iter(others), None))
    channel = Channel(gnb, seed, buildings)
    if receiver.method == "paper":
        return Surroundings(channel.noise_covariance)
    if (clutter_map := channel.survey()) is None:
        return Surroundings(channel.cancelled_covariance)
    masking = learn_masking(channel, clutter_map)
    return Surroundings(channel.cancelled_covariance, 1 / clutter_map.frames, masking)

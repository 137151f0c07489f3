"""What the ground and the walls around one gNB do to its receiver."""

from dataclasses import dataclass

import numpy as np

from twin.airspace.buildings import Buildings
from twin.arrays import Complexes
from twin.channel.channel import Channel
from twin.channel.link_budget import white_noise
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
    masking: Masking | None = None


def empty_surroundings(sweep: Sweep) -> Surroundings:
    white = white_noise(sweep.radio) * np.eye(sweep.beams.receive_beams, dtype=complex)
    return Surroundings(np.broadcast_to(white, (len(sweep.beams), *white.shape)))


def survey_surroundings(
    gnb: Gnb, seed: int, buildings: Buildings | None, receiver: ReceiverSettings
) -> Surroundings | None:
    """None where there is only white noise."""
    if gnb.radio.clutter is None and gnb.radio.hardware.tx_leakage_db is None:
        return None
    channel = Channel(gnb, seed, buildings)
    if receiver.method == "paper":
        return Surroundings(channel.noise_covariance)
    if (clutter_map := channel.survey()) is None:
        return Surroundings(channel.cancelled_covariance)
    masking = learn_masking(channel, clutter_map)
    return Surroundings(channel.cancelled_covariance, 1 / clutter_map.frames, masking)

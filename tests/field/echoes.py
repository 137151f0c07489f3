"""Echoes of an imperfect radio, written from textbook formulas. Nothing here comes from `twin.channel`.

It takes from the twin only what a gNB knows of itself: the schedule, the beam weights and the receive basis.
Noise has power 1, and amplitudes are relative to it, for one resource element and one pair of elements.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from twin.echo import Echo

C = 299_792_458.0
SMALL_UAV = 72_600
"""|β|² R⁴ of 0.05 m² at the element's peak, in `fr2-panel`'s link budget."""


@dataclass(frozen=True)
class Faults:
    """Errors are RMS values."""

    ripple: tuple = (0, 0)
    """dB and degrees."""
    elements: tuple = (0, 0)
    timing_ns: float = 0
    size_m: float = 0
    """Each UAV is five scatterers of random phase along a line this long."""
    powers: tuple = (1, 1, 1, 1, 1)
    """Theirs, in small UAVs. Five make TR 38.901's large one."""
    rotors: float = 0
    """The share of a UAV's power in its blades."""
    facade: bool = False
    trees: bool = False
    drift_deg: float = 0
    """Exactly this, of all echoes together."""
    element_drift_deg: float = 0
    leakage_db: float | None = None
    leakage_drift_deg: float = 0
    leakage_surveyed: bool = True
    phase_jitter_deg: float = 0
    """Of each symbol, at 100 m."""
    evm: float = 0
    ground_bounce: float = 0
    """Its reflection coefficient, for a mast of 10 m."""


@dataclass(frozen=True)
class Point:
    """In the array's axes: right, up and boresight."""

    position: np.ndarray
    velocity: np.ndarray = field(default_factory=lambda: np.zeros(3))
    amplitude: complex = 1

    def truth(self, time_s):
        """Range, range rate, azimuth and elevation."""
        x, y, z = at = self.position + time_s * self.velocity
        r = np.linalg.norm(at)
        return np.array(
            [r, at @ self.velocity / r, np.degrees(np.arctan2(x, z)), np.degrees(np.arcsin(y / r))]
        )


def towards(azimuth_deg, elevation_deg):
    azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
    return np.array(
        [np.cos(elevation) * np.sin(azimuth), np.sin(elevation), np.cos(elevation) * np.cos(azimuth)]
    )


def uav(rng, range_m, rate_mps=None, gain_db=0.0):
    """With a random crossing speed, where the element pattern leaves 8 dB or more in hand at 200 m."""
    azimuth, elevation = rng.uniform((-35, 8), (35, 30))
    outward = towards(azimuth, elevation)
    across = np.cross(outward, rng.standard_normal(3))
    rate_mps = rng.uniform(-25, 25) if rate_mps is None else rate_mps
    element_db = 16 - 24 * (azimuth**2 + elevation**2) / 65**2
    power = SMALL_UAV * 10 ** ((element_db - 16 + gain_db) / 10) / range_m**4
    power *= min(1 - (range_m - 87.8) / 1249, 1) ** 2
    velocity = rate_mps * outward + rng.uniform(0, 12) * across / np.linalg.norm(across)
    return Point(range_m * outward, velocity, np.sqrt(power) * np.exp(2j * np.pi * rng.random()))


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * np.float32(0.5**0.5)


class Site:
    """One radio with its own errors, in its own place."""

    def __init__(self, sweep, faults, rng):
        self.sweep, self.faults, self.rng = sweep, faults, rng
        radio, hz = sweep.radio, sweep.schedule.subcarrier_hz
        self.places = [
            np.indices(shape[::-1]).reshape(2, -1)[::-1].T - (np.array(shape) - 1) / 2
            for shape in (radio.tx_antennas, radio.rx_antennas)
        ]
        self.gains = [
            10 ** (faults.elements[0] * rng.standard_normal(len(each)) / 20)
            * np.exp(1j * np.radians(faults.elements[1]) * rng.standard_normal(len(each)))
            for each in self.places
        ]
        self.drifts = [
            np.exp(1j * np.radians(faults.element_drift_deg) * rng.standard_normal(len(each)))
            for each in self.places
        ]
        db, deg = (
            rms * np.sqrt(2) * np.cos(2 * np.pi * (rng.uniform(1, 8) * hz / np.ptp(hz) + rng.random()))
            for rms in faults.ripple
        )
        delay_s = 1e-9 * faults.timing_ns * rng.standard_normal()
        self.passband = 10 ** (db / 20) * np.exp(1j * np.radians(deg) - 2j * np.pi * hz * delay_s)
        self.coupling = gaussian(rng, len(self.places[1]), len(self.places[0]))
        self.facade = self._facade() if faults.facade else []
        self.trees = [
            Point(r * towards(rng.uniform(-60, 60), -np.degrees(rng.uniform(0, 10) / r)))
            for r in rng.uniform(25, 600, 40 * faults.trees)
        ]
        self.basis = sweep.beams.receive_basis()
        self.steady = {surveying: self._steady(surveying) for surveying in (False, True)}

    def _facade(self):
        """30 m × 20 m of 40 m² in all, at a slant, 60 to 130 m away."""
        rng = self.rng
        centre, along = (
            rng.uniform(60, 130) * towards(rng.uniform(-30, 30), 0),
            towards(rng.uniform(40, 140), 0),
        )
        places = (
            centre + np.outer(rng.uniform(-15, 15, 60), along) + np.outer(rng.uniform(-10, 10, 60), [0, 1, 0])
        )
        level = np.sqrt(SMALL_UAV / 0.05 * 40 / 60) / np.sum(places**2, axis=1)
        return [
            Point(place, amplitude=each)
            for place, each in zip(places, level * gaussian(rng, 60), strict=True)
        ]

    def _elements(self, surveying):
        return [
            gain * (1 if surveying else drift) for gain, drift in zip(self.gains, self.drifts, strict=True)
        ]

    def _spatial(self, outward, inward, surveying):
        """[..., beam, receive beam] for unit vectors [..., beam or 1, 3]."""
        tx, rx = (
            np.exp(-1j * np.pi * unit[..., :2] @ places.T)
            for unit, places in zip((outward, inward), self.places, strict=True)
        )
        tx_gain, rx_gain = self._elements(surveying)
        sent = np.sum(tx.conj() * tx_gain * self.sweep.beams.weights, axis=-1)
        return sent[..., None] * ((rx * rx_gain)[..., None, :] @ self.basis.conj())[..., 0, :]

    def _steady(self, surveying):
        """[beam, receive beam, subcarrier] of the facade and the leakage."""
        faults, hz = self.faults, self.sweep.schedule.subcarrier_hz
        total = np.zeros((*self.basis.shape[::2], len(hz)), np.complex64)
        if self.facade:
            places = np.array([each.position for each in self.facade])
            range_m = np.linalg.norm(places, axis=1)
            unit = (places / range_m[:, None])[:, None]
            ramps = np.array([each.amplitude for each in self.facade])[:, None] * np.exp(
                -4j * np.pi * np.outer(range_m, hz) / C
            )
            total += np.tensordot(self._spatial(unit, unit, surveying), ramps, (0, 0))
        if faults.leakage_db is not None and (faults.leakage_surveyed or not surveying):
            tx_gain, rx_gain = self._elements(surveying)
            level = 10 ** (
                (118.6 - faults.leakage_db) / 20
            )  # 30 dBm over 576 subcarriers, against -116.2 dBm
            level *= np.exp(1j * np.radians(faults.leakage_drift_deg * (not surveying)))
            at_antennas = level * (self.sweep.beams.weights * tx_gain) @ self.coupling.T * rx_gain
            total += np.einsum("ba,bap->bp", at_antennas, self.basis.conj())[..., None]
        return total

    def _paths(self, uavs):
        """Each as the points seen on the way out and on the way back, an amplitude, and its share of
        rotors."""
        rng, faults, paths = self.rng, self.faults, []
        for target in uavs:
            parts = [target]
            if faults.size_m:
                offsets = np.outer(
                    np.linspace(-0.5, 0.5, 5) * faults.size_m, towards(*rng.uniform((0, -30), (360, 30)))
                )
                shares = np.exp(2j * np.pi * rng.random(5)) * np.sqrt(faults.powers)
                parts = [
                    replace(target, position=target.position + offset, amplitude=target.amplitude * share)
                    for offset, share in zip(offsets, shares, strict=True)
                ]
            for part in parts:
                image = Point(part.position * [1, -1, 1] - [0, 20, 0], part.velocity * [1, -1, 1])
                legs = [(part, 1), (image, faults.ground_bounce)][: 1 + bool(faults.ground_bounce)]
                paths += [
                    (out, back, part.amplitude * a * b, faults.rotors) for out, a in legs for back, b in legs
                ]
        for tree in self.trees:
            range_m = np.linalg.norm(tree.position)
            blown = Point(tree.position, tree.position / range_m * rng.laplace(0, 0.15))
            paths.append(
                (blown, blown, np.sqrt(SMALL_UAV / 0.05 * 0.2) / range_m**2 * gaussian(rng, 1)[0], 0)
            )
        return paths

    def echo(self, uavs=(), surveying=False):
        rng, faults, radio = self.rng, self.faults, self.sweep.radio
        paths, blocks = self._paths(uavs), {}
        blades = rng.uniform(-65, 65, 12), gaussian(rng, 12) / np.sqrt(12)
        common = self.passband * np.exp(1j * np.radians(faults.drift_deg * (not surveying)))
        for block in self.sweep.schedule.blocks:
            time_s, hz, middle_s = block.time_s, block.subcarrier_hz, block.time_s.mean(axis=1)
            jitter = np.radians(faults.phase_jitter_deg) / 100 * rng.standard_normal(time_s.shape)
            rotors = np.exp(-4j * np.pi * time_s[..., None] * blades[0] / radio.wavelength_m) @ blades[1]
            spatial, signal = [], []
            for out, back, amplitude, share in paths:
                legs = [each.position + time_s[..., None] * each.velocity for each in (out, back)]
                range_m = sum(np.linalg.norm(leg, axis=-1) for leg in legs) / 2
                units = [
                    (at := each.position + middle_s[:, None] * each.velocity)
                    / np.linalg.norm(at, axis=1, keepdims=True)
                    for each in (out, back)
                ]
                in_time = (
                    amplitude
                    * (1 + np.sqrt(share) * rotors)
                    * np.exp(1j * range_m * (jitter - 4 * np.pi / radio.wavelength_m))
                )
                ramp = np.exp(-4j * np.pi * np.outer(range_m.mean(axis=1), hz) / C)
                spatial.append(in_time[:, :, None] * self._spatial(*units, surveying)[:, None])
                signal.append(ramp)
            shape = (*time_s.shape, self.basis.shape[2], len(hz))
            values = np.broadcast_to(self.steady[surveying][:, None, :, block.subcarriers], shape)
            if faults.phase_jitter_deg and self.facade:
                values = (
                    values
                    * np.exp(1j * jitter * np.linalg.norm(self.facade[0].position)).astype(np.complex64)[
                        ..., None, None
                    ]
                )
            if paths:
                weights = np.stack(spatial, axis=-1).reshape(len(time_s), -1, len(paths)).astype(np.complex64)
                values = values + (weights @ np.stack(signal, axis=1).astype(np.complex64)).reshape(shape)
            sent = (
                block.amplitude
                * (1 + np.float32(faults.evm) * gaussian(rng, *shape[:2], len(hz)))
                * common[block.subcarriers].astype(np.complex64)
            )
            used = (block.sent[:, None, None] & (block.amplitude > 0))[:, :, None]
            blocks[block.name] = (values * sent[:, :, None] + gaussian(rng, *shape)) * used
        return Echo(0.0, blocks)

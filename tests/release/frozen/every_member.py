"""A receiver that uses every member which the first release's docs/api.md calls stable, and nothing else."""

import numpy as np

import isac_twin

C = 299_792_458.0


class MatchedFilter:
    """The strongest target, by the page's formula for what a target adds to each array."""

    def __init__(self, sweep, settings, clutter_map):
        self.radio, self.beams, self.clutter_map = sweep.radio, sweep.beams, clutter_map
        self.blocks = sweep.schedule.ssb, sweep.schedule.pdcch, sweep.schedule.sib1
        assert settings.method in ("coherent", "paper") and settings.false_alarms_per_frame > 0

    def without_clutter(self, samples, block):
        if self.clutter_map is None:
            return samples
        mean = self.clutter_map.mean
        assert mean.shape == (len(self.beams.u), samples.shape[2], 12 * self.radio.coreset_rb)
        columns = np.rint(block.subcarrier_hz / self.radio.subcarrier_spacing_hz).astype(int) + mean.shape[2] // 2
        return samples - mean[:, None][..., columns] * block.amplitude[:, None]

    def detect(self, echo):
        arrays = echo.ssb, echo.pdcch, echo.sib1
        for samples, block in zip(arrays, self.blocks):
            assert np.iscomplexobj(samples) and not samples.flags.writeable
            assert samples.shape[:2] == block.time_s.shape and block.sent.shape == samples.shape[:1]
            assert samples.shape[1::2] == block.amplitude.shape and samples.shape[3:] == block.subcarrier_hz.shape
        block = self.blocks[2]
        samples = self.without_clutter(echo.sib1, block)
        beam = np.argmax(block.sent * np.sum(np.abs(samples) ** 2, axis=(1, 2, 3)))
        time_s = block.time_s[beam]
        ranges, rates = np.arange(10, self.radio.max_range_m, 0.25), np.arange(-50, 50, 0.5)
        delay = np.exp(4j * np.pi * np.outer(block.subcarrier_hz, ranges) / C)
        doppler = np.exp(4j * np.pi * self.radio.carrier_hz * np.outer(rates, time_s - time_s.mean()) / C)
        maps = np.einsum("vs,sbr->vrb", doppler, (samples[beam] * block.amplitude[:, None]) @ delay)
        rate, at = np.unravel_index(np.sum(np.abs(maps) ** 2, axis=2).argmax(), maps.shape[:2])

        cosines, v = self.beams.u[beam] + np.linspace(-0.04, 0.04, 41), np.array([self.beams.v[beam]])
        responses = np.array([self.beams.response(np.array([u]), v)[beam] for u in cosines])
        fit = np.abs(responses.conj() @ maps[rate, at]) / np.linalg.norm(responses, axis=1)
        azimuth_deg = np.degrees(np.arcsin(cosines[fit.argmax()]))
        return [isac_twin.Detection(echo.time_s + time_s.mean(), ranges[at], rates[rate], azimuth_deg)]

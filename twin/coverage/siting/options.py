"""Every cell that could be built, and a quick estimate of what each would see.

The estimate has the cell's own line of sight, but no neighbours, and the clutter of open ground. So one
survey serves all cells of one tilt and about one height.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from twin.antenna.pose import Pose
from twin.arrays import Bools, Floats, Ints
from twin.coverage.bounce import bounces
from twin.coverage.fusion import OFFERED, offer_of, site_numbers
from twin.coverage.link import Link, Seen
from twin.coverage.network import Predictor
from twin.coverage.surroundings import Surroundings, survey_surroundings
from twin.gnb import Gnb

_BEARINGS_A_SECTOR, _MOST_BEARINGS = 4, 36
_HEIGHT_RATIO = 4.0
"""Masts within this ratio share a survey. The ground's echo is in proportion to the height."""
_LEAST_DETECTION = 0.02
"""A cell that detects less at a point is taken not to see it."""
_ROUNDING = 2e-7
"""Of an offer's information. It is taken off, or single precision would give a line array a third axis."""


class Estimates(NamedTuple):
    entry: Ints
    """[point, option]: a row of `offers`. Row 0 is empty."""
    offers: Floats
    """[row, 7], in single precision."""

    def join(self, other: "Estimates") -> "Estimates":
        """With the points of another."""
        entry = np.where(other.entry, other.entry + np.int32(len(self.offers)), 0)
        return Estimates(np.vstack([self.entry, entry]), np.vstack([self.offers, other.offers]))


@dataclass(frozen=True, eq=False)
class Options:
    """They are numbered by site, tilt and bearing. The gNBs that are kept follow them."""

    sites: Sequence[Gnb]
    """One for each candidate site, with its position and radio."""
    tilts_deg: Sequence[float]
    bearings_deg: Floats
    cells: Sequence[Gnb]
    kept: range
    mast: Ints
    """[option]."""
    sector_deg: Floats
    """[option, (bearing of its middle, half its width)]."""

    def overlapping(self, option: int) -> Bools:
        """[option]: those of its mast whose sectors overlap its own, and so cannot be built with it."""
        middle_deg, half_deg = self.sector_deg.T
        found = self.mast == self.mast[option]
        apart_deg = np.abs((middle_deg[found] - middle_deg[option] + 180) % 360 - 180)
        found[found] = apart_deg < half_deg[found] + half_deg[option] - 1e-6
        return found


def list_options(
    sites: Sequence[Gnb], kept: Sequence[Gnb], tilts_deg: Sequence[float], cell_at: Callable[[Gnb, Pose], Gnb]
) -> Options:
    """`cell_at(site, pose)` names a cell. All sites have one radio."""
    width_deg = np.ptp(sites[0].radio.sweep_azimuth_deg)
    count = min(int(np.ceil(360 * _BEARINGS_A_SECTOR / width_deg)), _MOST_BEARINGS)
    bearings_deg = np.round(np.arange(count) * 360 / count)
    cells = [
        cell_at(site, Pose(site.pose.position_m, bearing_deg, tilt_deg))
        for site, tilt_deg, bearing_deg in product(sites, tilts_deg, bearings_deg.tolist())
    ]
    masts = site_numbers([gnb.pose.position_m for gnb in (*sites, *kept)])
    mast = np.r_[np.repeat(masts[: len(sites)], len(tilts_deg) * count), masts[len(sites) :]]
    every = [*cells, *kept]
    edges_deg = np.array([np.add(gnb.radio.sweep_azimuth_deg, gnb.pose.azimuth_deg) for gnb in every])
    sector_deg = np.column_stack([edges_deg.mean(axis=1), np.ptp(edges_deg, axis=1) / 2])
    return Options(sites, tilts_deg, bearings_deg, every, range(len(cells), len(every)), mast, sector_deg)


class Estimator:
    def __init__(self, options: Options, predictor: Predictor, advance: Callable[[], None]) -> None:
        """`advance` is called after each tilt."""
        self._options, self._predictor = options, predictor
        heights_m = np.maximum([site.pose.position_m[2] for site in options.sites], 1)
        classes = np.rint(np.log(heights_m / np.median(heights_m)) / np.log(_HEIGHT_RATIO))
        typical_m = {each: float(np.median(heights_m[classes == each])) for each in classes.tolist()}
        self._heights_m = [typical_m[each] for each in classes.tolist()]
        wanted, self._links, self._surroundings = list(product(options.tilts_deg, typical_m.values())), {}, {}
        for each, found in zip(wanted, predictor.each(self._in_the_open, wanted), strict=True):
            self._links[each], self._surroundings[each] = found
            if len(self._links) % len(typical_m) == 0:
                advance()

    def surroundings(self, option: int) -> Surroundings | None:
        """Those that its estimate assumes."""
        site = option // (len(self._options.tilts_deg) * len(self._options.bearings_deg))
        return self._surroundings[self._options.cells[option].pose.tilt_deg, self._heights_m[site]]

    def at(self, points_m: Floats, advance: Callable[[], None] = lambda: None) -> Estimates:
        """`advance` is called after each site."""
        options, count = self._options, 1
        entry, parts = (
            np.zeros((len(points_m), len(options.cells)), np.int32),
            [np.zeros((1, OFFERED), np.float32)],
        )
        for found in self._predictor.each(partial(self._of_site, points_m), range(len(options.sites))):
            for points, numbers, offers in found:
                entry[points, numbers] = count + np.arange(len(offers))
                count += len(offers)
                parts.append(offers)
            advance()
        return Estimates(entry, np.vstack(parts))

    def _in_the_open(self, tilt_and_height: tuple[float, float]) -> tuple[Link, Surroundings | None]:
        (tilt_deg, height_m), network = tilt_and_height, self._predictor.network
        gnb = Gnb("open ground", Pose((0, 0, height_m), 0, tilt_deg), self._options.sites[0].radio)
        surroundings = survey_surroundings(gnb, network.seed, None, network.receiver)
        return Link(gnb, network, self._predictor.airframe, surroundings), surroundings

    def _of_site(self, points_m: Floats, number: int) -> list[tuple[Ints, Ints, Floats]]:
        """The points, options and offers of each tilt. The points are turned, so all bearings are north."""
        options, buildings, site = (
            self._options,
            self._predictor.network.buildings,
            self._options.sites[number],
        )
        site_m, found = np.array(site.pose.position_m), []
        rows = np.flatnonzero(np.linalg.norm(points_m - site_m, axis=1) <= site.radio.max_range_m)
        if site.radio.blockage:
            rows = rows[~buildings.blocks(site_m, points_m[rows])]
        bouncing = bounces(site, points_m[rows], buildings)
        turns = np.array([Pose(azimuth_deg=each).axes[[0, 2, 1]] for each in options.bearings_deg])
        offsets_m = (points_m[rows] - site_m) @ turns.swapaxes(1, 2)
        for index, tilt_deg in enumerate(options.tilts_deg):
            link, pose = (
                self._links[tilt_deg, self._heights_m[number]],
                Pose(site.pose.position_m, 0, tilt_deg),
            )
            bearing, point = np.nonzero(offsets_m @ pose.axes[2] > 0)
            seen = link.seen_by(replace(site, pose=pose), offsets_m[bearing, point] + site_m, bouncing[point])
            useful = seen.detection > _LEAST_DETECTION
            bearing, point, (snr, detection, turned) = (
                bearing[useful],
                point[useful],
                (each[useful] for each in seen),
            )
            information = turns[bearing].swapaxes(1, 2) @ turned @ turns[bearing]
            information -= _ROUNDING * np.einsum("pii->p", information)[:, None, None] * np.eye(3)
            first = (number * len(options.tilts_deg) + index) * len(turns)
            offers = offer_of(Seen(snr, detection, information)).T.astype(np.float32)
            found.append((rows[point], first + bearing, offers))
        return found

"""Sensor registration: each gNB's survey errors, by least squares over the targets that gNBs share."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from twin.arrays import Bools, Floats, Ints
from twin.gnb import Gnb
from twin.tracking.measurements import Looks, Measurements, Sites
from twin.tracking.packing import pack, unpack
from twin.tracking.settings import Survey
from twin.tracking.survey.errors import (
    COUNT,
    RANGE,
    CommonError,
    corrected,
    prior_covariance,
    slopes,
    stated_deviations,
)
from twin.tracking.survey.looks import normal_equations

CLUSTER_GNBS = 64
"""At most this many neighbouring gNBs are solved together, so the cost grows only as the network does."""
INDEPENDENT_S = 1.0
"""A target's looks count as one for this long. Their errors depend on its direction and aspect, and are
not drawn anew each frame."""
MEMORY_SHARE, MEMORY_S = 0.5, (1.0, 300.0)
"""Looks fade in half the time for which there have been any, within these bounds. The first ones, which
were assigned through wide gates, are soon forgotten, and a mast that moves is followed within minutes."""
SOLVE_SHARE, SOLVE_S = 0.2, 1.0
"""The errors are solved for when the looks have grown by a fifth, and at least once a second."""
TYPICAL_SPEED_MPS = 15.0
"""Of a UAV across the line of sight, which a misplaced mast turns into an error of range rate."""


class SurveyEstimate(NamedTuple):
    """Of one gNB, in the order of `errors.NAMES`."""

    errors: list[float]
    deviations: list[float]


class Registration:
    """`gnbs` and `sites` are where the gNBs are now believed to be."""

    def __init__(self, stated: Sequence[Gnb], survey: Survey, range_offsets_m: Floats) -> None:
        self._stated = stated
        self._position_m = np.array([gnb.pose.position_m for gnb in stated], float).reshape(-1, 3)
        deviations = np.array([stated_deviations(survey, offset_m) for offset_m in range_offsets_m])
        self.needed = bool(deviations.any())
        self.common = CommonError(stated, survey)
        clusters = _clusters(self._position_m, np.arange(len(stated))) if self.needed else []
        self._clusters = [
            _Cluster(members, prior_covariance([stated[gnb] for gnb in members], deviations[members]))
            for members in clusters
        ]
        self._cluster_of = np.zeros(len(stated), int)
        for number, members in enumerate(clusters):
            self._cluster_of[members] = number
        self._errors = np.zeros((len(stated), COUNT))
        self._covariance = deviations.reshape(-1, COUNT, 1) ** 2 * np.eye(COUNT)
        self._correct()

    def estimates(self) -> list[SurveyEstimate]:
        deviations = np.sqrt(np.abs(self._covariance.diagonal(axis1=1, axis2=2)))
        return list(map(SurveyEstimate, self._errors.tolist(), deviations.tolist())) if self.needed else []

    def allow_for(self, seen: Measurements) -> Measurements:
        """The measurements without their gNBs' range offsets, and with what is unknown of their errors."""
        if not self.needed:
            return seen
        value, relative = (
            seen.value - self._errors[seen.gnb, RANGE, None] * (1, 0, 0),
            self._relative[seen.gnb],
        )
        by_error = slopes(seen.value[:, 0], seen.direction, seen.axes, self.sites.axes[seen.gnb, 0])
        survey = by_error @ relative @ by_error.mT
        turn = relative[:, :3, :3].trace(axis1=1, axis2=2) / 3 / seen.value[:, 0] ** 2
        return seen._replace(
            value=value,
            noise=seen.noise + survey,
            survey=survey,
            rate_variance=seen.rate_variance + TYPICAL_SPEED_MPS**2 * turn,
        )

    def learn(self, looks: Looks, usable: Bools, state: Floats, step_s: float) -> bool:
        """Take a frame's `usable` looks at the tracks `state` [row, 6]. True if `gnbs` have moved."""
        solved = False
        for number, cluster in enumerate(self._clusters):
            mine = usable & (self._cluster_of[looks.seen.gnb] == number)
            shared = mine & (np.bincount(looks.row, mine)[looks.row] > 1)
            if shared.any() and step_s > 0:
                own = looks.take(shared)
                cluster.add(*normal_equations(own, state, self.sites, self._errors, cluster.members), step_s)
                if cluster.due:
                    self._errors[cluster.members], self._covariance[cluster.members] = cluster.solve()
                    solved = True
        if solved:
            self._correct()
        return solved

    def snapshot(self) -> dict[str, Any]:
        return {
            "errors": pack(self._errors),
            "covariance": pack(self._covariance),
            "clusters": [[each.age_s, each.solved_s, pack(each.normal)] for each in self._clusters],
        }

    def restore(self, snapshot: Mapping[str, Any]) -> None:
        self._errors = unpack(snapshot["errors"], float).reshape(-1, COUNT)
        self._covariance = unpack(snapshot["covariance"], float).reshape(-1, COUNT, COUNT)
        for each, (age_s, solved_s, normal) in zip(self._clusters, snapshot["clusters"], strict=True):
            each.age_s, each.solved_s = age_s, solved_s
            each.normal = unpack(normal, float).reshape(each.normal.shape)
        self._correct()

    def _correct(self) -> None:
        self.gnbs = [corrected(gnb, errors) for gnb, errors in zip(self._stated, self._errors, strict=True)]
        axes = np.array([gnb.pose.axes for gnb in self.gnbs]).reshape(-1, 3, 3)
        self.sites = Sites(self._position_m + self._errors[:, :3], axes)
        values, vectors = np.linalg.eigh(self._covariance - self.common.of_gnbs(self._position_m))
        self._relative = vectors * np.maximum(values, 0)[:, None] @ vectors.mT


class _Cluster:
    """The normal equations of some gNBs' errors: the information matrix, and its vector as a last column."""

    def __init__(self, members: Ints, prior: Floats) -> None:
        self.members, self._prior = members, prior
        self.normal = np.zeros((len(prior), len(prior) + 1))
        self.age_s = self.solved_s = 0.0

    @property
    def due(self) -> bool:
        return self.age_s - self.solved_s >= min(SOLVE_SHARE * self.age_s, SOLVE_S)

    def add(self, matrix: Floats, vector: Floats, step_s: float) -> None:
        step_s = min(step_s, INDEPENDENT_S)
        self.age_s += step_s
        self.normal *= np.exp(-step_s / np.clip(MEMORY_SHARE * self.age_s, *MEMORY_S))
        self.normal += step_s / INDEPENDENT_S * np.column_stack([matrix, vector])

    def solve(self) -> tuple[Floats, Floats]:
        """Mean [member, 6] and covariance [member, 6, 6]. The prior is singular, and is never inverted."""
        self.solved_s, count = self.age_s, len(self.members)
        covariance = np.linalg.solve(np.eye(count * COUNT) + self._prior @ self.normal[:, :-1], self._prior)
        blocks = np.einsum("gigj->gij", covariance.reshape(count, COUNT, count, COUNT))
        return (covariance @ self.normal[:, -1]).reshape(count, COUNT), (blocks + blocks.mT) / 2


def _clusters(position_m: Floats, members: Ints) -> list[Ints]:
    """Halve the gNBs across their longer side until each part is small enough. Members ascend."""
    if len(members) <= CLUSTER_GNBS:
        return [np.sort(members)]
    along = position_m[members, np.ptp(position_m[members], axis=0).argmax()]
    halves = np.array_split(members[np.argsort(along, kind="stable")], 2)
    return [cluster for half in halves for cluster in _clusters(position_m, half)]

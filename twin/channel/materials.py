"""Reflection off a smooth half-space, with the materials of ITU-R P.2040."""

import numpy as np

from twin.arrays import Complexes, Floats
from twin.imperfections import Material

# Table 3: permittivity a f^b and conductivity c f^d in S/m, with f in GHz, and the span of f that they fit
_TABLE: dict[Material, tuple[float, float, float, float, tuple[float, float]]] = {
    "concrete": (5.24, 0, 0.0462, 0.7822, (1, 100)),
    "brick": (3.91, 0, 0.0238, 0.16, (1, 40)),
    "glass": (6.31, 0, 0.0036, 1.3394, (0.1, 100)),
    "asphalt": (4.83, 0, 0.0108, 1.3969, (1, 40)),
    "very-dry-ground": (3, 0, 0.00015, 2.52, (1, 10)),
    "medium-dry-ground": (15, -0.1, 0.035, 1.63, (1, 10)),
    "wet-ground": (30, -0.4, 0.15, 1.30, (1, 10)),
}


def permittivity(material: Material, carrier_hz: float) -> complex:
    """Complex and relative. Outside the table's span it keeps the value at the nearer end."""
    a, b, c, d, span_ghz = _TABLE[material]
    ghz = float(np.clip(carrier_hz / 1e9, *span_ghz))
    return complex(a * ghz**b, -17.98 * c * ghz**d / ghz)


def reflect(
    field: Complexes, heading: Floats, normal: Floats, relative: Complexes
) -> tuple[Complexes, Floats]:
    """The electric field [ray, 3] and the heading after a bounce, by Fresnel's equations.

    `relative` is each surface's permittivity. The field across the plane of incidence is multiplied by
    (cos θ - r) / (cos θ + r), and that within it by (ε cos θ - r) / (ε cos θ + r), with r = √(ε - sin² θ).
    """
    along = np.sum(heading * normal, axis=1, keepdims=True)
    after, cosine, relative = heading - 2 * along * normal, np.abs(along), relative[:, None]
    across = np.cross(heading, normal)
    # At normal incidence any plane will do.
    across = np.where(cosine > 1 - 1e-12, np.cross(heading, [0.6, 0.48, 0.64]), across)
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    root = np.sqrt(relative - 1 + cosine**2)
    normal_part = np.sum(field * across, axis=1, keepdims=True) * (cosine - root) / (cosine + root)
    parallel_part = np.sum(field * np.cross(across, heading), axis=1, keepdims=True)
    parallel_part = parallel_part * (relative * cosine - root) / (relative * cosine + root)
    return normal_part * across + parallel_part * np.cross(across, after), after


def vertical(heading: Floats) -> Floats:
    """[ray, 3]: the unit field of a vertically polarised wave."""
    field = [0, 0, 1] - heading * heading[:, 2:]
    return field / np.maximum(np.linalg.norm(field, axis=1, keepdims=True), 1e-12)

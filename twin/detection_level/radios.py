"""Which of the measured sets of curves stands for a radio."""

from twin.imperfections import Hardware
from twin.radio import Radio

SITE_DEPENDENT = frozenset(["fr1 ideal", "fr1 field", "line array"])
"""The sets whose losses are mostly those of the one site that they were measured at."""


def curves_name(radio: Radio) -> str:
    """Any fault of the hardware counts as the field's."""
    field = radio.hardware != Hardware() or radio.extended_targets
    if radio.clutter is None and not field:
        return "no clutter"
    if not radio.planar:
        return "line array"
    return f"{'fr1' if radio.subcarrier_spacing_hz == 30_000 else 'fr2'} {'field' if field else 'ideal'}"

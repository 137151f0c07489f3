"""Latitudes and longitudes as people type them."""

import math
import re
import unicodedata

_PART = r"(\d{1,3}(?:\.\d+)?)"
_GAP = r"""(?:[\s°o˚*:'"’”′_\-度分秒]|deg|[dms](?=\s*[\dNSEW]))"""
_SEXAGESIMAL = re.compile(rf"{_PART}(?:{_GAP}+{_PART})?(?:{_GAP}+{_PART})?(?:{_GAP}|(?<=\d)[dms])*")
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:\.\d+)?)")
"""As in aeronautical publications: 463003.6N."""
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}


def parse_degrees(cell: str, axis: str) -> float:
    """Of `46,501`, `46.501 N`, `46°30'03.6"N`, `N46 30.06` or `463003.6N`; NaN for anything else.

    `axis` is `latitude` or `longitude`. A comma is a decimal mark, since no angle has thousands.
    """
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        text = unicodedata.normalize("NFKC", cell[:80]).replace("−", "-").replace("–", "-").replace(",", ".")
    text = text.strip(" '\u200b")
    if "m" not in text:  # in 46d30m03s, the s is no hemisphere
        text = re.sub("(?<![a-z])[nsew](?![a-z])", lambda letter: letter[0].upper(), text)
    letters = re.findall(f"[{_HEMISPHERES[axis]}]", text)
    negative = text.startswith("-") or _HEMISPHERES[axis][1] in letters
    text = re.sub(f"[{_HEMISPHERES[axis]}]", " ", text).strip().lstrip("+-")
    found = _SEXAGESIMAL.fullmatch(text) or (letters and _PACKED.fullmatch(text))
    if not found or len(letters) > 1:
        return math.nan
    parts = [float(part) for part in found.groups() if part]
    if any(part > 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        return math.nan
    return (-1 if negative else 1) * sum(part / 60**place for place, part in enumerate(parts))

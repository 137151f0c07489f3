"""Which subcarriers of CORESET#0 carry sensing pilots."""

from functools import lru_cache

import numpy as np

from twin.arrays import Ints
from twin.errors import InputError
from twin.nr import sib1
from twin.nr.numerology import SUBCARRIERS_PER_RB
from twin.nr.pilots.design import design_pilots
from twin.nr.pilots.quality import peak_sidelobe_db
from twin.nr.pilots.sparse import FAMILIES
from twin.radio import Radio

RECOMMENDED = {24: "uf-4bl", 48: "anaii-2"}
"""The paper's choice for each width of CORESET#0."""


def pilot_subcarriers(radio: Radio) -> Ints:
    """Sorted subcarriers of the radio's pilots within CORESET#0, those under SIB1 included."""
    width = SUBCARRIERS_PER_RB * radio.coreset_rb
    pattern = RECOMMENDED[radio.coreset_rb] if radio.pilots is None else radio.pilots
    if not isinstance(pattern, str):
        return _listed(pattern, radio.pilot_count, width)
    if pattern in ("none", "full"):
        return np.arange(width if pattern == "full" else 0)
    if pattern == "designed":
        return _designed(radio, width)
    return _sparse(pattern, radio.pilot_count, width)


def _listed(subcarriers: tuple[int, ...], count: int | None, width: int) -> Ints:
    seen: set[int] = set()
    for subcarrier in subcarriers:
        if subcarrier >= width:
            raise InputError(
                f"pilots: subcarrier {subcarrier} is outside CORESET#0, which has 0 to {width - 1}"
            )
        if subcarrier in seen:
            raise InputError(f"pilots: subcarrier {subcarrier} is listed twice")
        seen.add(subcarrier)
    if count not in (None, len(seen)):
        raise InputError(f"pilot_count: {count}, but pilots lists {len(seen)} subcarriers; leave it unset")
    return np.array(sorted(seen), int)


def _sparse(pattern: str, count: int | None, width: int) -> Ints:
    family, most = FAMILIES[pattern], _most_that_fit(pattern, width)
    if count is not None and not family.fewest <= count <= most:
        raise InputError(
            f"pilot_count: {pattern} on {width} subcarriers takes {family.fewest} to {most}, not {count}"
        )
    return family.place(count or most)


@lru_cache(maxsize=16)
def _most_that_fit(pattern: str, width: int) -> int:
    family = FAMILIES[pattern]
    count = family.fewest
    while family.place(count + 1)[-1] < width:
        count += 1
    return count


def _designed(radio: Radio, width: int) -> Ints:
    """All lie beside SIB1. Unless told, they match the recommended pattern in number and in sidelobes."""
    data = sib1.subcarriers(radio)
    recommended = np.union1d(data, _sparse(RECOMMENDED[radio.coreset_rb], None, width))
    count, limit_db = (
        radio.pilot_count or len(recommended) - len(data),
        radio.pilot_sidelobe_db,
    )
    if count > width - len(data):
        raise InputError(
            f"pilot_count: SIB1 leaves {width - len(data)} subcarriers free, too few for {count}"
        )
    aim_db = round(peak_sidelobe_db(recommended, width), 6) if limit_db is None else limit_db
    pilots = np.array(design_pilots(width, range(data[0], data[-1] + 1), count, aim_db), int)
    reached_db = peak_sidelobe_db(np.union1d(data, pilots), width)
    if limit_db is not None and reached_db > limit_db:
        raise InputError(
            f"pilot_sidelobe_db: found no place for {count} pilots with sidelobes under {limit_db:g} dB; "
            f"the lowest found is {reached_db:.2f} dB"
        )
    return pilots

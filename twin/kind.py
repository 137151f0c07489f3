"""The kinds of thing that move. The truth has one for each target, and the tracker a belief."""

from typing import Literal, get_args

Kind = Literal["uav", "bird", "ground"]
KINDS: tuple[Kind, ...] = get_args(Kind)
OTHER_NOUNS: dict[Kind, str] = {"bird": "bird", "ground": "ground target"}

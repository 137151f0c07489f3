"""Arrays as text that JSON keeps exactly. A snapshot is taken every frame, and lists of floats are slow."""

from base64 import b64decode, b64encode
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


def pack(array: NDArray[Any]) -> str:
    return b64encode(array.tobytes()).decode()


def unpack(text: str, dtype: DTypeLike) -> NDArray[Any]:
    """Flat, and writable."""
    return np.frombuffer(b64decode(text), dtype).copy()

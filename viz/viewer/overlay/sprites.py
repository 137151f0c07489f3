"""Symbols and text as small pictures.

Pillow draws all text, since VTK and matplotlib would take an id such as `$x$` for a formula.
"""

from functools import cache, lru_cache
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from viz.palette import NIGHT_SKY

SYMBOL_PX = 44
"""Side of a symbol's picture at scale 1. Its centre is the point that it marks."""
_FINE = 8
_LONGEST_TEXT = 200


class _Pen:
    """Draws finely, in pixels from the centre, with a dark rim that keeps symbols clear of what is behind."""

    def __init__(self, image: Image.Image, colour: str, rim: float) -> None:
        self._draw, self._colour, self._rim = ImageDraw.Draw(image), colour, rim

    def _place(self, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        return [((x + SYMBOL_PX / 2) * _FINE, (y + SYMBOL_PX / 2) * _FINE) for x, y in points]

    def line(self, points: list[tuple[float, float]], width: float, closed: bool = False) -> None:
        path = self._place(points + points[:2] * closed)
        self._draw.line(path, self._colour, round((width + self._rim) * _FINE), "curve")

    def fill(self, points: list[tuple[float, float]]) -> None:
        self._draw.polygon(self._place(points), self._colour)
        self.line(points, 0.2, closed=True)

    def ring(self, x: float, y: float, radius: float, width: float) -> None:
        width += self._rim
        outer = radius + width / 2
        box = self._place([(x - outer, y - outer), (x + outer, y + outer)])
        self._draw.ellipse(box, outline=self._colour, width=round(width * _FINE))


def _polygon(corners: int, radius: float) -> list[tuple[float, float]]:
    angles = 2 * np.pi * np.arange(corners) / corners
    return list(zip(radius * np.sin(angles), -radius * np.cos(angles), strict=True))


def _trace(pen: _Pen, symbol: str) -> None:
    match symbol:
        case "uav":
            for x, y in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
                pen.line([(0, 0), (4 * x, 4 * y)], 1.8)
                pen.ring(5.6 * x, 5.6 * y, 2.9, 1.5)
        case "bird":
            pen.line([(-6, -0.5), (-3, -2.5), (0, 2), (3, -2.5), (6, -0.5)], 1.4)
        case "ground":
            pen.fill([(-4, -2), (4, -2), (4, 2), (-4, 2)])
        case "bird-track":
            pen.ring(0, 0, 9.5, 1.3)
        case "ground-track":
            pen.line([(-8.5, -6.5), (8.5, -6.5), (8.5, 6.5), (-8.5, 6.5)], 1.3, closed=True)
        case "track":
            pen.ring(0, 0, 14.5, 2.2)
        case "detection":
            pen.fill(_polygon(4, 5))
        case "past-detection":
            pen.fill(_polygon(4, 3.6))
        case "dot":
            pen.fill(_polygon(12, 6))
        case "found":
            pen.line(_polygon(4, 7), 1.2, closed=True)
        case "miss":
            pen.line([(x, y + 1) for x, y in _polygon(3, 20)], 2.2, closed=True)
        case "false-track":
            pen.ring(0, 0, 14.5, 2.2)
            pen.line([(-8, -8), (8, 8)], 3)
            pen.line([(-8, 8), (8, -8)], 3)
        case "intruder":
            pen.line([(-18, -18), (18, -18), (18, 18), (-18, 18)], 2.4, closed=True)
        case "picked":
            for inner, outer in zip(_polygon(4, 15), _polygon(4, 21), strict=True):
                pen.line([inner, outer], 3)
        case "gnb":
            pen.fill([(-3.5, -7), (3.5, -7), (3.5, 7), (-3.5, 7)])
        case "arc":
            pen.line([(x, y + 9) for x, y in np.roll(_polygon(24, 15), 4, axis=0)[:9]], 2)
        case "ellipsoid":
            for width, height in ((13, 8), (13, 3), (4, 8)):
                pen.line([(width * x, height * y) for x, y in _polygon(24, 1)], 1, closed=True)
        case "sector":
            pen.line([(-12, 0), (10, -8), (13, 0), (10, 8)], 1.2, closed=True)
            pen.line([(-12, 0), (13, 0)], 1)
        case "line":
            pen.line([(-12, 4), (12, -4)], 1.2)
        case "outline":
            pen.line([(-10, -6), (10, -6), (10, 6), (-10, 6)], 1.5, closed=True)
        case "block":
            pen.fill([(-10, -6), (10, -6), (10, 6), (-10, 6)])
        case _:
            raise KeyError(symbol)


@lru_cache(256)
def symbol_sprite(symbol: str, colour: str, scale: float) -> Image.Image:
    image = Image.new("RGBA", (SYMBOL_PX * _FINE,) * 2)
    _trace(_Pen(image, NIGHT_SKY + "C0", rim=1.6), symbol)
    _trace(_Pen(image, colour, rim=0), symbol)
    return image.resize((2 * round(SYMBOL_PX * scale / 2),) * 2, Image.Resampling.BOX)


@cache
def font(size_px: int, bold: bool = False) -> ImageFont.FreeTypeFont:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", name), size_px)


@lru_cache(256)
def text_sprite(text: str, colour: str, size_px: int, widest_px: int, bold: bool = False) -> Image.Image:
    """One line, cut short with an ellipsis if it is too wide."""
    face = font(size_px, bold)
    text = " ".join(text[:_LONGEST_TEXT].splitlines())
    while face.getlength(text) > widest_px and len(text) > 1:
        text = text[:-2] + "…"
    image = Image.new("RGBA", (int(face.getlength(text)) + 4, round(1.2 * size_px) + 3))
    ImageDraw.Draw(image).text((2, 1), text, colour, face, stroke_width=1, stroke_fill=NIGHT_SKY + "B0")
    return image

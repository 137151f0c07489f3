"""A transparent sheet over the 3D picture, laid out in the pixels of a 1280 × 720 window."""

from typing import NamedTuple

from PIL import Image, ImageDraw

from viz.palette import NIGHT_TEXT
from viz.viewer.model.camera import Viewport
from viz.viewer.overlay.sprites import symbol_sprite, text_sprite


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    def holds(self, x: float, y: float) -> bool:
        return 0 <= x - self.left < self.width and 0 <= y - self.top < self.height


class Sheet:
    def __init__(self, viewport: Viewport) -> None:
        self.viewport = viewport
        self.scale = viewport.scale
        self.image = Image.new("RGBA", (viewport.width, viewport.height))
        self.buttons: dict[str, Box] = {}
        """Where a click does what."""
        self._draw = ImageDraw.Draw(self.image)

    def _pixels(self, *lengths: float) -> list[int]:
        return [round(length * self.scale) for length in lengths]

    def panel(self, box: Box, colour: str, *, radius: float = 5, outline: str | None = None) -> None:
        left, top, width, height, radius_px = self._pixels(*box, radius)
        corners = (left, top, left + max(width - 1, 0), top + max(height - 1, 0))
        self._draw.rounded_rectangle(corners, radius_px, colour, outline)

    def picture(self, box: Box, image: Image.Image) -> None:
        left, top, width, height = self._pixels(*box)
        resized = image.convert("RGBA").resize((width, height), Image.Resampling.BILINEAR)
        self.image.alpha_composite(resized, (left, top))

    def symbol(self, x: float, y: float, symbol: str, colour: str, size: float = 1) -> None:
        sprite = symbol_sprite(symbol, colour, size * self.scale)
        x_px, y_px = self._pixels(x, y)
        self.image.alpha_composite(sprite, (x_px - sprite.width // 2, y_px - sprite.height // 2))

    def text(
        self,
        x: float,
        top: float,
        text: str,
        *,
        colour: str = NIGHT_TEXT,
        size: float = 13,
        bold: bool = False,
        widest: float = 240,
        align: float = 0,
    ) -> None:
        """`align` is the share of the text that lies left of `x`."""
        x_px, top_px, size_px, widest_px = self._pixels(x, top, size, widest)
        sprite = text_sprite(text, colour, size_px, widest_px, bold)
        self.image.alpha_composite(sprite, (x_px - round(align * sprite.width), top_px))

    def measure(self, text: str, *, bold: bool = False, widest: float = 240) -> float:
        size_px, widest_px = self._pixels(13, widest)
        return text_sprite(text, NIGHT_TEXT, size_px, widest_px, bold).width / self.scale

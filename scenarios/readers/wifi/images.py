"""The image of a floor plan, made small enough to stand in a report."""

import io
import re
import warnings
from typing import NamedTuple

from PIL import Image, ImageOps

from planners.base.errors import InputError
from planners.base.limits import within

_MOST_PIXELS, _LONGEST_SIDE = 100_000_000, 2000
_BYTES_FOR_ALL, _FEWEST_BYTES, _MOST_BYTES = 3_000_000, 40_000, 400_000
_SVG_ALLOWANCE = 8
"""An SVG cannot be shrunk, so it may be this many times as large."""
_SVG = re.compile(rb"<svg\b[^>]*>")
_LENGTH = r"\d+\.?\d*(?:e[-+]?\d+)?"
_PIXELS = {"": 1, "px": 1, "pt": 96 / 72, "pc": 16, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4}


class Picture(NamedTuple):
    data: bytes
    media_type: str
    size: tuple[float, float] | None
    """The width and height of the original in pixels. An SVG may not state them."""


def read_image(data: bytes, floors: int, as_viewed: bool = False) -> Picture:
    """`floors` images share a report. `as_viewed` turns a photograph upright, as viewers do."""
    most_bytes = min(max(_BYTES_FOR_ALL // floors, _FEWEST_BYTES), _MOST_BYTES)
    if data[:200].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and (
        root := _SVG.search(data[:20_000])
    ):
        if len(data) > (most := _SVG_ALLOWANCE * most_bytes):
            raise InputError(f"the SVG is past the limit of {most // 1000:,} kB; use a PNG")
        return Picture(data, "image/svg+xml", _svg_size(root[0].decode("latin-1")))
    try:
        with warnings.catch_warnings(action="ignore"):
            image, size = _decoded(data, as_viewed)
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"the image is past the limit of {_MOST_PIXELS:,} pixels") from None
    except (OSError, ValueError, SyntaxError, EOFError):
        raise InputError("the image is damaged, or is not a PNG, JPEG, BMP or SVG") from None
    while True:
        for kind in ("png", "jpeg"):
            packed = io.BytesIO()
            (image.quantize(64, Image.Quantize.FASTOCTREE) if kind == "png" else image).save(
                packed, kind
            )
            if packed.tell() <= most_bytes:
                return Picture(packed.getvalue(), f"image/{kind}", size)
        image.thumbnail((max(image.size) * 3 // 4,) * 2)


def _decoded(data: bytes, as_viewed: bool) -> tuple[Image.Image, tuple[float, float]]:
    """On white, and no larger than is shown; with its original size."""
    image: Image.Image = Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "BMP"))
    within(image.width * image.height, _MOST_PIXELS, "pixels in the image")
    if as_viewed:
        ImageOps.exif_transpose(image, in_place=True)
    size = image.size
    if image.mode.startswith("I"):  # 16 bits of grey
        image = image.convert("I").point(lambda value: value / 256).convert("L")
    if image.has_transparency_data or image.mode not in ("L", "RGB"):
        image = image.convert("RGBA")
    image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    white = Image.new("RGBA", image.size, "white")
    return Image.alpha_composite(white, image.convert("RGBA")).convert("RGB"), size


def _svg_size(root: str) -> tuple[float, float] | None:
    sides = [
        float(found[1]) * _PIXELS.get(found[2], 0)
        for name in ("width", "height")
        if (found := re.search(rf"""\s{name}\s*=\s*["']\s*({_LENGTH})\s*(\w*)["']""", root))
    ]
    if (len(sides) < 2 or not all(sides)) and (
        box := re.search(r"""viewBox\s*=\s*["']([^"']*)""", root)
    ):
        sides = [float(text) for text in re.findall(_LENGTH, box[1])[2:]]
    return (sides[0], sides[1]) if len(sides) == 2 and all(0 < x < 1e9 for x in sides) else None

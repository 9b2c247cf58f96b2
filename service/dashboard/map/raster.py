"""Paints an atlas's cells on a map's projection, as a PNG picture in a `data:` URL."""

import base64
import struct
import zlib

import numpy as np
from numpy.typing import NDArray

from ....solar.geometry import Floats
from ....solar.spatial.lattice import Lattice
from .projection import Viewport
from .scales import Scale

_LEAST_COVER = 0.45  # the weight of cells with a value, below which a pixel has none


class Painter:
    """Paints values on one view, with `density` pixels of the picture to one of the view."""

    def __init__(self, lattice: Lattice, view: Viewport, density: float) -> None:
        shape = round(view.height * density), round(view.width * density)
        down, across = (np.indices(shape).reshape(2, -1) + 0.5) / density
        east, north = view.places(np.column_stack([across, down])).T
        self._at = np.nan_to_num(lattice.position(north, east), nan=-9).reshape(2, *shape)

    def picture(self, values: Floats, scale: Scale) -> str:
        """Return the picture of a value for each cell. It is clear where they are NaN."""
        from scipy.ndimage import map_coordinates

        total, cover = (
            map_coordinates(layer, self._at, order=1, mode="grid-constant")
            for layer in (np.nan_to_num(values), 1.0 * ~np.isnan(values))
        )
        classes = np.digitize(total / np.maximum(cover, _LEAST_COVER), scale.limits) + 1
        content = _png((classes * (cover >= _LEAST_COVER)).astype(np.uint8), scale.colours)
        return f"data:image/png;base64,{base64.b64encode(content).decode()}"


def _png(pixels: NDArray[np.uint8], colours: tuple[str, ...]) -> bytes:
    """Encode pixels that number the colours from 1, and are 0 where the picture is clear."""
    chunks = (
        b"IHDR" + struct.pack(">2I5B", *pixels.shape[::-1], 8, 3, 0, 0, 0),
        b"PLTE" + bytes.fromhex("ffffff" + "".join(colours).replace("#", "")),
        b"tRNS\0",
        b"IDAT" + zlib.compress(np.pad(pixels, ((0, 0), (1, 0))).tobytes()),
        b"IEND",
    )
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)

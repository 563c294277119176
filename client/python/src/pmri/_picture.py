"""An image as a PNG, for a notebook to show."""

import math
import struct
import zlib
from typing import Any

import numpy as np
import numpy.typing as npt

MOST_TILES = 12
ACROSS = 4
SMALLEST_SIDE = 192
WHITE_PERCENTILE = 99.7


def png(values: npt.NDArray[Any], is_phase: bool = False) -> bytes:
    """Up to a dozen evenly spaced images, in one window."""
    images = values.reshape(-1, *values.shape[-2:])
    tiles = images[np.linspace(0, len(images) - 1, min(len(images), MOST_TILES)).round().astype(int)]
    if is_phase:
        shares = (tiles + np.pi) / (2 * np.pi)
    else:
        magnitudes = np.abs(tiles)
        shares = magnitudes / (np.percentile(magnitudes, WHITE_PERCENTILE) or magnitudes.max() or 1)

    grey = _side_by_side((255 * shares.clip(0, 1)).round().astype(np.uint8))
    zoom = math.ceil(SMALLEST_SIDE / max(values.shape[-2:]))
    return _encode(grey.repeat(zoom, axis=0).repeat(zoom, axis=1))


def _side_by_side(tiles: npt.NDArray[np.uint8]) -> npt.NDArray[np.uint8]:
    count, rows, columns = tiles.shape
    across = min(count, ACROSS)
    padded = np.pad(tiles, [(0, -count % across), (0, 0), (0, 0)])
    return padded.reshape(-1, across, rows, columns).swapaxes(1, 2).reshape(-1, across * columns)


def _encode(grey: npt.NDArray[np.uint8]) -> bytes:
    def chunk(kind: bytes, content: bytes) -> bytes:
        return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))

    header = struct.pack(">IIB4x", grey.shape[1], grey.shape[0], 8)
    unfiltered_rows = np.pad(grey, [(0, 0), (1, 0)]).tobytes()
    body = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(unfiltered_rows)) + chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + body

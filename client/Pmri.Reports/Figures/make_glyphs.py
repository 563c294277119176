"""Draws glyphs.bin, the letters of the figures' labels: python3 make_glyphs.py DejaVuSans.ttf"""

import struct
import sys
import zlib
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

HEIGHT = 28
LATIN = [*range(0x20, 0x7F), *range(0xA0, 0x250), *range(0x1E00, 0x1EFA)]
GREEK_AND_CYRILLIC = [*range(0x386, 0x3CF), *range(0x400, 0x460), *range(0x490, 0x492)]
LETTERS = [*LATIN, *GREEK_AND_CYRILLIC, *map(ord, "…–—‘’“”−")]


def glyph(font: ImageFont.FreeTypeFont, code: int) -> bytes:
    picture = Image.new("L", (round(font.getlength(chr(code))), HEIGHT))
    ImageDraw.Draw(picture).text((0, 1), chr(code), fill=255, font=font)
    return struct.pack("<HB", code, picture.width) + bytes(picture.tobytes())


def main() -> None:
    font = ImageFont.truetype(sys.argv[1], 22)
    glyphs = b"".join(glyph(font, code) for code in LETTERS)
    packed = zlib.compress(struct.pack("<H", len(LETTERS)) + glyphs, 9)
    Path(__file__).with_name("glyphs.bin").write_bytes(packed)


if __name__ == "__main__":
    main()

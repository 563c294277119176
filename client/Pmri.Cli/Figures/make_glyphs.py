"""Draws glyphs.bin, the letters of the figures' labels: python3 make_glyphs.py DejaVuSans.ttf"""

import struct
import sys
import zlib
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

HEIGHT = 28
LATIN_AND_GREEK = [*range(0x20, 0x7F), *range(0xA0, 0x180), *range(0x391, 0x3CA), ord("…")]


def glyph(font: ImageFont.FreeTypeFont, code: int) -> bytes:
    picture = Image.new("L", (round(font.getlength(chr(code))), HEIGHT))
    ImageDraw.Draw(picture).text((0, 1), chr(code), fill=255, font=font)
    return struct.pack("<HB", code, picture.width) + bytes(picture.tobytes())


def main() -> None:
    font = ImageFont.truetype(sys.argv[1], 22)
    glyphs = b"".join(glyph(font, code) for code in LATIN_AND_GREEK)
    packed = zlib.compress(struct.pack("<H", len(LATIN_AND_GREEK)) + glyphs, 9)
    Path(__file__).with_name("glyphs.bin").write_bytes(packed)


if __name__ == "__main__":
    main()

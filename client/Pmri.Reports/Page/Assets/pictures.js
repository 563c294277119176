// Unpacks the report's pictures (see PackedPicture.cs), and draws part of one through a colour map.
const unpacked = new WeakMap();

async function unpack({ width, height, low, step, bytes }) {
  const packed = Uint8Array.from(atob(bytes), character => character.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream('deflate'));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const levels = new Int32Array(width * height);
  for (let i = 0; i < levels.length; i++) {
    const folded = planes[i] + 256 * planes[levels.length + i];
    const expected = ((i > 0 ? levels[i - 1] : 0) + (i >= width ? levels[i - width] : 0)) >> 1;
    levels[i] = expected + (folded % 2 ? -(folded + 1) / 2 : folded / 2);
  }
  return { width, height, values: Float32Array.from(levels, level => low + level * step) };
}

async function pictureOf(slice, key) {
  const packed = slice.pictures[key];
  if (packed && !unpacked.has(packed)) unpacked.set(packed, unpack(packed));
  return unpacked.get(packed);
}

const differenceOf = (a, b) => ({ ...a, values: a.values.map((value, i) => Math.abs(value - b.values[i])) });

function paletteOf(colourAt) {
  const colours = Array.from({ length: 256 }, (_, level) => [...colourAt(level / 255).map(part => 255 * part), 255]);
  return new Uint32Array(new Uint8ClampedArray(colours.flat()).buffer);
}

const palettes = {
  grey: paletteOf(share => [share, share, share]),
  heat: paletteOf(share => [3 * share, 3 * share - 1, 3 * share - 2]),
  cyclic: paletteOf(share => [0, 1, 2].map(third => 0.5 + 0.4 * Math.cos(2 * Math.PI * (share + third / 3)))),
};

const wholeView = { zoom: 1, x: 0.5, y: 0.5 };
const cornerOf = view => ({ x: view.x - 0.5 / view.zoom, y: view.y - 0.5 / view.zoom });

function drawPicture(context, box, { width, height, values }, { palette, low, high }, view) {
  const coloured = new ImageData(width, height);
  const pixels = new Uint32Array(coloured.data.buffer);
  for (let i = 0; i < pixels.length; i++)
    pixels[i] = palette[clamp(Math.round((255 * (values[i] - low)) / (high - low)), 0, 255)];
  const stage = new OffscreenCanvas(width, height);
  stage.getContext('2d').putImageData(coloured, 0, 0);

  const corner = cornerOf(view);
  context.imageSmoothingEnabled = false;
  context.drawImage(stage, corner.x * width, corner.y * height, width / view.zoom, height / view.zoom, ...box);
}

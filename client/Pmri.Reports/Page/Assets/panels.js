// The images. All anatomy shares one window, zoom and centre; errors and maps have scales of their own.
const sliderValue = id => Number(byId(id).value);
const largestRatio = 4;

// Where the user is looking: the part on show, the places pointed at and pressed, and whether the compared pair is exchanged.
const view = { ...wholeView, pointed: undefined, pressed: undefined, isSwapped: false };
const painters = [];

function looksOf({ series }) {
  // One window serves a whole series, or a decay would not be seen.
  const white = Math.max(...series.map(slice => slice.white));
  const [width, level] = [sliderValue('window'), sliderValue('level')];
  return {
    image: { palette: palettes.grey, low: (level - width / 2) * white, high: (level + width / 2) * white },
    error: { palette: palettes.heat, low: 0, high: white / sliderValue('gain') },
    ratio: { palette: palettes.heat, low: 0, high: largestRatio },
    mask: { palette: palettes.grey, low: 0, high: 1 },
    phase: { palette: palettes.cyclic, low: -Math.PI, high: Math.PI },
  };
}

const pictured = () =>
  [...state.sampling.points, ...state.sampling.rivals].filter(entry => hasPicture(state.slice, entry));
const errorRange = () => `${short(100 / sliderValue('gain'))}% of the display maximum`;

// The one that the user chose, or else the nearest rival of what is on show.
function otherEntry() {
  const others = pictured().filter(entry => entry !== state.chosen);
  return [state.other, ...state.sampling.contenders.map(contender => entries.get(contender.id)), ...others].find(
    entry => others.includes(entry),
  );
}

// The compared pair comes first, so that it lies side by side on any page.
const panels = Object.entries({
  result: 'image',
  other: 'image',
  reference: 'image',
  error: 'error',
  gfactor: 'ratio',
  psf: 'ratio',
  zero: 'image',
  mask: 'mask',
  phase: 'phase',
}).map(([kind, look]) => ({
  kind,
  look,
  canvas: make('canvas', { role: 'img', 'aria-label': kind }),
  caption: make('span'),
  figure: make('figure', { id: `panel-${kind}` }),
}));

function comparedPair() {
  const pair = [state.chosen, otherEntry()];
  return view.isSwapped && pair[1] ? pair.toReversed() : pair;
}

function captionOf(entry) {
  const { slice, measure } = state;
  const scores = slice.scores[entry.id];
  const here = data.sliceCount > 1 ? ` of this ${imageNoun}` : '';
  return [
    nameOf(entry),
    slice.doubted.includes(entry.id) && '⚠ probably wrong',
    scores?.[measure.key] != null && `${measure.label}${here} ${shownValue(measure, scores)}`,
  ]
    .filter(Boolean)
    .join(' · ');
}

// A caption and a picture for each panel; one with no picture is left out.
async function contents() {
  const { slice, sampling } = state;
  const [first, second] = comparedPair();
  const keys = ['reference', `result/${first.id}`, `result/${second?.id}`];
  const [reference, result, other] = await Promise.all(keys.map(key => pictureOf(slice, key)));
  const standard = reference ?? other;
  return {
    reference: ['Ground truth', reference],
    result: [captionOf(first), result],
    other: [second && captionOf(second), other],
    error: [
      `${reference ? 'Error' : 'Difference'}, 0 to ${errorRange()}`,
      result && standard && differenceOf(result, standard),
    ],
    gfactor: [`g-factor, 0 to ${largestRatio}`, await pictureOf(slice, `gfactor/${first.id}`)],
    psf: [`Point spread, 0 to ${largestRatio} times a full scan's`, await pictureOf(slice, `psf/${first.id}`)],
    zero: ['Zero-filled', await pictureOf(slice, `zero/${sampling.number}`)],
    mask: ['Sampling', await pictureOf(slice, `mask/${sampling.number}`)],
    phase: ['Phase, −π to π', await pictureOf(slice, `phase/${first.id}`)],
  };
}

const pixelAt = ({ x, y }, { width, height }) => ({
  row: clamp(Math.floor(y * height), 0, height - 1),
  column: clamp(Math.floor(x * width), 0, width - 1),
});

function showPixel() {
  const anatomy = panels.filter(panel => panel.picture && panel.look !== 'mask');
  if (!view.pointed || !anatomy.length) {
    byId('pixel').textContent = 'Point at an image for its values. Double-click it to enlarge it.';
    return;
  }
  const { row, column } = pixelAt(view.pointed, anatomy[0].picture);
  const values = anatomy.map(
    ({ kind, picture }) => `${kind} ${significant(picture.values[row * picture.width + column])}`,
  );
  const { reduction } = state.slice;
  byId('pixel').textContent = `Read ${row * reduction}, phase ${column * reduction}: ${values.join(', ')}`;
}

let paintings = 0;

async function paint() {
  const own = ++paintings;
  byId('panels').setAttribute('aria-busy', true);
  view.zoom = sliderValue('zoom');
  for (const axis of ['x', 'y']) view[axis] = clamp(view[axis], 0.5 / view.zoom, 1 - 0.5 / view.zoom);
  for (const id of ['window', 'level']) byId(`${id}-value`).textContent = `${Math.round(100 * sliderValue(id))}%`;
  for (const id of ['zoom', 'gain']) byId(`${id}-value`).textContent = `×${sliderValue(id)}`;

  const shown = await contents();
  if (own !== paintings) return;
  const looks = looksOf(state.slice);
  const main = panels.filter(panel => shown[panel.kind][1]).slice(0, 3);
  for (const panel of panels) {
    [panel.caption.textContent, panel.picture] = shown[panel.kind];
    panel.figure.hidden = !panel.picture;
    panel.figure.classList.toggle('main', main.includes(panel));
    if (!panel.picture) continue;
    const magnify = Math.ceil(700 / Math.max(panel.picture.width, panel.picture.height));
    const size = { width: panel.picture.width * magnify, height: panel.picture.height * magnify };
    Object.assign(panel.canvas, size);
    const part = panel.look === 'mask' ? wholeView : view;
    drawPicture(panel.canvas.getContext('2d'), [0, 0, size.width, size.height], panel.picture, looks[panel.look], part);
  }
  showPixel();
  await Promise.all(painters.map(painter => painter()));
  if (own === paintings) byId('panels').setAttribute('aria-busy', false);
}

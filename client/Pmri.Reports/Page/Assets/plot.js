// What the charts share: scales with round ticks, a frame, and saving as SVG.
const box = { width: 400, height: 260, left: 66, right: 14, top: 10, bottom: 40 };
const plotWidth = box.width - box.left - box.right;
const plotHeight = box.height - box.top - box.bottom;

// Okabe and Ito's, which the colour-blind can tell apart.
const lineColours = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#888888'];
// A method has one colour in every chart and under every sampling. Settings of one method go by their place.
const methodNames = [...new Set([...entries.values()].map(methodOf))].sort(compareValues);

function coloursOf(shown) {
  const methods = shown.map(methodOf);
  const isRepeated = i => methods.indexOf(methods[i]) < i;
  const numbers = methods.map((method, i) => (isRepeated(i) ? methodNames.length + i : methodNames.indexOf(method)));
  return numbers.map(number => lineColours[number] ?? `hsl(${(137 * number) % 360} 55% 42%)`);
}

const viridis = [
  [253, 231, 37],
  [122, 209, 81],
  [34, 168, 132],
  [42, 120, 142],
  [65, 68, 135],
  [68, 1, 84],
];

function colourOf(badness) {
  const position = badness * (viridis.length - 1);
  const i = Math.min(viridis.length - 2, Math.floor(position));
  return `rgb(${viridis[i].map((part, channel) => Math.round(part + (viridis[i + 1][channel] - part) * (position - i)))})`;
}

function linearTicks(low, high) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = [1, 2, 5, 10].map(digit => digit * decade).find(own => (high - low) / own <= 6);
  return Array.from({ length: 8 }, (_, i) => (Math.floor(low / step) + i) * step);
}

function logTicks(low, high) {
  const decades = Math.log10(high / low);
  const powers = Array.from({ length: Math.ceil(decades) + 2 }, (_, i) => Math.floor(Math.log10(low)) + i);
  const digits = decades > 1.9 ? [1] : [1, 2, 5];
  return powers
    .filter(power => power % Math.ceil(decades / 7) === 0)
    .flatMap(power => digits.map(digit => digit * 10 ** power));
}

// Maps numbers to 0..1, logarithmically if it may and they span a factor of eight.
function scaleOf(numbers, mayBeLog = true) {
  const low = numbers.reduce((a, b) => Math.min(a, b));
  const high = numbers.reduce((a, b) => Math.max(a, b));
  const log = mayBeLog && low > 0 && high / low >= 8;
  const warp = log ? Math.log : value => value;
  const at = value => (low === high ? 0.5 : (warp(value) - warp(low)) / (warp(high) - warp(low)));
  const ticks =
    low === high ? [low] : (log ? logTicks : linearTicks)(low, high).map(tick => Number(tick.toPrecision(8)));
  const spelt = tick => (tick !== 0 && Math.abs(tick) < 1e-3 ? tick.toExponential() : String(tick));
  return {
    at,
    ticks: ticks.filter(tick => at(tick) > -0.001 && at(tick) < 1.001).map(tick => [at(tick), spelt(tick)]),
  };
}

// Each tick is a value that was tried, so a cell or a dot is never labelled with another.
function ticksOfFew(values, at) {
  const spell = tellingApart(values, short);
  return values.filter((_, i) => i % Math.ceil(values.length / 6) === 0).map(value => [at(value), spell(value)]);
}

// A few values are spaced evenly, in a bin each. Many numbers lie on their own scale, and share bins.
function axisOf(name, mostBins = 12) {
  const values = valuesOf[name];
  if (values.length > mostBins && values.every(value => typeof value === 'number')) {
    const scale = scaleOf(values);
    return { ...scale, bins: mostBins, binOf: value => Math.min(mostBins - 1, Math.floor(scale.at(value) * mostBins)) };
  }
  const index = new Map(values.map((value, i) => [value, i]));
  const at = value => (index.get(value) + 0.5) / values.length;
  return { at, ticks: ticksOfFew(values, at), bins: values.length, binOf: value => index.get(value) };
}

const xAt = share => box.left + (0.02 + 0.96 * share) * plotWidth;
const yAt = share => box.top + (0.97 - 0.94 * share) * plotHeight;
const label = (x, y, anchor, content, extra = {}) =>
  make('svg:text', { x, y, 'text-anchor': anchor, ...extra }, content);
const polyline = (places, attributes) => make('svg:polyline', { points: places.join(' '), ...attributes });

function frame(across, xName, up, yName) {
  return [
    ...across.ticks.map(([share, text]) => label(xAt(share), box.height - 24, 'middle', text)),
    ...up.ticks.flatMap(([share, text]) => [
      polyline(
        [
          [box.left, yAt(share)],
          [box.left + plotWidth, yAt(share)],
        ],
        { class: 'grid' },
      ),
      label(box.left - 6, yAt(share) + 4, 'end', text),
    ]),
    label(xAt(0.5), box.height - 6, 'middle', xName, { 'font-weight': 700 }),
    label(-yAt(0.5), 10, 'middle', yName, { 'font-weight': 700, transform: 'rotate(-90)' }),
  ];
}

// A chart with the names of its lines below it.
function keyedChart(caption, marks, names, colours) {
  const keys = names.map((name, i) =>
    label(box.left + (i % 2) * 170, box.height + 12 + 13 * Math.floor(i / 2), 'start', `● ${name}`, {
      style: `fill:${colours[i]}`,
    }),
  );
  return chart(caption, [...marks, ...keys], box.height + 6 + 13 * Math.ceil(names.length / 2));
}

function mark(tag, attributes, { title, isDoubted, act }) {
  const classes = [attributes.class, 'pickable', isDoubted && 'doubted'].filter(Boolean).join(' ');
  const said = isDoubted ? `${title}\nProbably wrong` : title;
  return make(
    tag,
    { ...attributes, class: classes, role: 'button', ...pressable(act, -1) },
    make('svg:title', {}, said),
  );
}

function pickable(tag, attributes, point) {
  const title = `${nameOf(point)}: ${describe(point).join(', ')}\n${state.measure.label} ${shownValue(state.measure, point)}`;
  return mark(tag, attributes, { title, isDoubted: point.doubted, act: () => pick(point) });
}

// Tab stops at a chart once, and the arrows then go from mark to mark.
function moveAmong(marks, event) {
  const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  if (!step) return;
  event.preventDefault();
  marks.at((marks.indexOf(event.target) + step) % marks.length).focus();
}

// The page's styles do not travel with a copy, so they are written into it: those of a light page, as paper is.
function saveSvg(svg, caption) {
  const copy = svg.cloneNode(true);
  const copies = copy.querySelectorAll('*');
  document.documentElement.classList.add('light');
  svg.querySelectorAll('*').forEach((element, i) => {
    const style = getComputedStyle(element);
    for (const name of ['fill', 'stroke', 'stroke-width', 'stroke-dasharray', 'opacity', 'font-size'])
      copies[i].setAttribute(name, style.getPropertyValue(name));
  });
  document.documentElement.classList.remove('light');
  copy.querySelectorAll('.brush, .chosen').forEach(element => element.remove());
  copy.prepend(make('svg:rect', { width: '100%', height: '100%', fill: '#fff' }));
  copy.setAttribute('font-family', 'sans-serif');
  const words = caption
    .split(';')[0]
    .toLowerCase()
    .match(/[a-z0-9]+/g);
  download(`${words.slice(0, 10).join('-')}.svg`, new XMLSerializer().serializeToString(copy), 'image/svg+xml');
}

function chart(caption, marks, height = box.height) {
  const svg = make(
    'svg:svg',
    { viewBox: `0 0 ${box.width} ${height}`, role: 'group', 'aria-label': caption },
    ...marks,
  );
  const pickables = [...svg.querySelectorAll('.pickable')];
  pickables[0]?.setAttribute('tabindex', 0);
  svg.addEventListener('keydown', event => moveAmong(pickables, event));
  if (svg.querySelector('.doubted')) {
    svg.append(label(box.width - box.right, height + 10, 'end', 'Outlined in red: probably wrong', { class: 'doubt' }));
    svg.setAttribute('viewBox', `0 0 ${box.width} ${height + 14}`);
  }
  const save = make('button', { type: 'button', class: 'save-svg', click: () => saveSvg(svg, caption) }, 'SVG');
  return make('figure', {}, make('figcaption', {}, make('span', {}, caption), save), svg);
}

// The sweep's numbers, and what every part of the page shares. Text only ever enters the page as text nodes.
const byId = id => document.getElementById(id);
const data = JSON.parse(byId('data').textContent);

const count = (number, noun) => `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const significant = value => (value !== 0 && Math.abs(value) < 1e-4 ? value.toExponential(2) : value.toPrecision(3));

function short(value) {
  if (typeof value !== 'number') return String(value ?? '–');
  const rounded = Number(value.toPrecision(Number.isInteger(value) ? 9 : 3));
  return value !== 0 && Math.abs(value) < 1e-3 ? rounded.toExponential() : String(rounded);
}

function readPoint([id, sampling, converged, complete, seconds, iterations, ...rest]) {
  const scores = Object.fromEntries(data.measures.map((measure, i) => [measure.key, rest[i]]));
  const values = Object.fromEntries(data.varied.map((name, i) => [name, rest[data.measures.length + i]]));
  return { id, sampling: data.samplings[sampling], converged, complete, seconds, iterations, values, ...scores };
}

// Each sampling gets its points in order of rank, then other programs' images, whose ids are negative.
const entries = new Map();
data.samplings.forEach((sampling, number) => Object.assign(sampling, { number, points: [], rivals: [] }));
for (const point of data.points.map(readPoint)) {
  point.rank = point.sampling.points.push(point);
  entries.set(point.id, point);
}
for (const sampling of data.samplings) {
  sampling.winner = sampling.points.find(point => point.complete);
  sampling.rivals = sampling.contenders
    .filter(contender => contender.id < 0)
    .map(rival => ({ ...rival, sampling, complete: true, converged: true, values: {} }));
  sampling.rivals.forEach(rival => entries.set(rival.id, rival));
}
const samplings = data.samplings.filter(sampling => sampling.points.length);

// A positive sign means that lower is better.
function withFormat(measure) {
  if (measure.key.startsWith('psnr')) return { ...measure, sign: -1, format: value => value.toFixed(2) };
  if (measure.key.startsWith('ssim')) return { ...measure, sign: -1, format: value => value.toFixed(4) };
  return {
    ...measure,
    sign: 1,
    log: true,
    format: measure.key === 'holdout' ? value => value.toPrecision(4) : significant,
  };
}

const measures = [...data.measures, { key: 'seconds', label: 'Seconds a slice' }]
  .map(withFormat)
  .filter(measure => [...entries.values()].some(entry => entry[measure.key] != null));
const ranking = measures.find(measure => measure.key === data.rankedBy) ?? measures[0];

const shownValue = (measure, scores) => (scores?.[measure.key] == null ? '–' : measure.format(scores[measure.key]));
const describe = entry =>
  data.varied.filter(name => entry.values[name] != null).map(name => `${name} = ${short(entry.values[name])}`);
const nameOf = entry => entry.name ?? [`Setting ${entry.id}`, entry.values.method].filter(Boolean).join(', ');

function compareValues(a, b) {
  if (typeof a !== typeof b) return typeof a === 'number' ? -1 : 1;
  return typeof a === 'number' ? a - b : String(a).localeCompare(b);
}

const distinctValues = name => [...new Set([...entries.values()].map(entry => entry.values[name]))];
const valuesOf = Object.fromEntries(
  data.varied.map(name => [
    name,
    distinctValues(name)
      .filter(value => value != null)
      .sort(compareValues),
  ]),
);

function make(tag, attributes = {}, ...children) {
  const element = tag.startsWith('svg:')
    ? document.createElementNS('http://www.w3.org/2000/svg', tag.slice(4))
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

const options = pairs => pairs.map(([value, label]) => make('option', { value }, label));

function fillSelect(id, pairs, value) {
  byId(id).replaceChildren(...options(pairs));
  if (value !== undefined) byId(id).value = value;
}

function download(name, content, type) {
  const address = URL.createObjectURL(new Blob([content], { type }));
  make('a', { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

const state = {
  sampling: samplings.find(sampling => sampling.winner) ?? samplings[0],
  measure: ranking,
  chosen: undefined,
  other: undefined,
  slice: data.slices[data.firstSlice],
  ranges: new Map(),
  onlyConverged: false,
};
const listeners = [];

function change(update) {
  Object.assign(state, update);
  listeners.forEach(listener => listener());
}

const hasPicture = (slice, entry) => `result/${entry?.id}` in (slice?.pictures ?? {});

// If the slice on show lacks the entry, one that has it is shown.
function choose(entry) {
  const withIt = [state.slice, data.slices[data.firstSlice], ...data.slices].find(slice => hasPicture(slice, entry));
  change({ sampling: entry.sampling, chosen: entry, slice: withIt ?? state.slice });
}

function showSlice(slice) {
  const candidates = [state.chosen, state.sampling.winner, ...samplings.map(sampling => sampling.winner)];
  const chosen = candidates.find(entry => hasPicture(slice, entry)) ?? state.chosen;
  change({ slice, chosen, sampling: chosen.sampling });
}

// On a narrow page the images are not beside the charts.
function reveal() {
  const { top, bottom } = (byId('panel-result') ?? byId('viewer')).getBoundingClientRect();
  if (top < 0 || bottom > innerHeight) byId('shown').scrollIntoView();
}

function pick(entry) {
  choose(entry);
  reveal();
}

function entryRow(entry, cells) {
  const marks = { best: entry === entry.sampling.winner, selected: entry === state.chosen, failed: !entry.complete };
  const attributes = {
    class: Object.keys(marks)
      .filter(mark => marks[mark])
      .join(' '),
    tabindex: 0,
    click: () => pick(entry),
    keydown: event => event.key === 'Enter' && pick(entry),
  };
  return make('tr', attributes, ...cells.map(cell => make('td', {}, cell)));
}

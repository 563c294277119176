// The sweep's numbers, and what every part of the page shares.
const byId = id => document.getElementById(id);
const data = JSON.parse(byId('data').textContent);

const count = (number, noun) => `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const capitalised = text => text[0].toUpperCase() + text.slice(1);

const significant = (value, more = 0) =>
  value !== 0 && Math.abs(value) < 1e-4 ? value.toExponential(2 + more) : value.toPrecision(3 + more);

function short(value, more = 0) {
  if (typeof value !== 'number') return String(value ?? '–');
  const rounded = Number(value.toPrecision(Number.isInteger(value) ? 9 : 3 + more));
  return value !== 0 && Math.abs(value) < 1e-3 ? rounded.toExponential() : String(rounded);
}

// A format with as many more digits as it takes for values that differ to be seen to.
function tellingApart(values, format) {
  const known = values.filter(value => value != null);
  const texts = more => new Set(known.map(value => format(value, more))).size;
  const more = [0, 1, 2, 3, 4].find(own => texts(own) === texts(4));
  return value => (value == null ? '–' : format(value, more));
}

function readPoint([id, sampling, converged, complete, doubted, seconds, iterations, ...rest]) {
  const scores = Object.fromEntries(data.measures.map((measure, i) => [measure.key, rest[i]]));
  const values = Object.fromEntries(data.varied.map((name, i) => [name, rest[data.measures.length + i]]));
  const outcome = { converged, complete, doubted, seconds, iterations };
  return { id, sampling: data.samplings[sampling], values, ...outcome, ...scores };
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

// The images of one place: a whole series, or one slice.
const places = [...Map.groupBy(data.slices, slice => `${slice.scan} ${slice.place}`).values()];
places.forEach(series => series.forEach(slice => (slice.series = series)));

// A positive sign means that lower is better.
function withFormat(measure) {
  const fixed =
    digits =>
    (value, more = 0) =>
      value.toFixed(digits + more);
  if (measure.key.startsWith('psnr')) return { ...measure, sign: -1, format: fixed(2) };
  if (measure.key.startsWith('ssim')) return { ...measure, sign: -1, format: fixed(4) };
  const further = measure.key === 'holdout' ? 1 : 0;
  return { ...measure, sign: 1, log: true, format: (value, more = 0) => significant(value, further + more) };
}

const measures = [...data.measures, { key: 'seconds', label: 'Seconds a slice' }]
  .map(withFormat)
  .filter(measure => [...entries.values()].some(entry => entry[measure.key] != null));
const ranking = measures.find(measure => measure.key === data.rankedBy) ?? measures[0];

// The same measure inside the object, or over the whole image.
const counterpartOf = ({ key }) => measures.find(other => other.key === `${key}Inside` || `${other.key}Inside` === key);

// What the scans' images are: slices, unless some are of a series.
const imageNoun = data.slices.some(slice => slice.axis) ? 'image' : 'slice';

const shownValue = (measure, scores) => (scores?.[measure.key] == null ? '–' : measure.format(scores[measure.key]));
const describe = entry =>
  data.varied.filter(name => entry.values[name] != null).map(name => `${name} = ${short(entry.values[name])}`);
const nameOf = entry => entry.name ?? [`Setting ${entry.id}`, entry.values.method].filter(Boolean).join(', ');

const methodOf = entry => entry.name ?? entry.values.method;
const doubtOf = ({ doubted }) =>
  doubted ? `probably wrong${data.scans.length > 1 ? ` in ${count(doubted, 'scan')}` : ''}` : '';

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

const state = {
  sampling: samplings.find(sampling => sampling.winner) ?? samplings[0],
  measure: ranking,
  chosen: undefined,
  other: undefined,
  slice: data.slices[data.firstSlice],
  ranges: new Map(),
  scoreRange: undefined,
  onlyConverged: false,
};
const listeners = [];

// A series plays faster than all the charts could be drawn, so only these follow it.
const momentListeners = [];

// Charts and tables are drawn anew, so the keyboard is put back where it was.
function change(update) {
  const focused = document.activeElement;
  const part = focused?.parentElement?.closest('[id]');
  const stops = () => [...(part?.querySelectorAll('[tabindex]') ?? [])];
  const place = stops().indexOf(focused);
  Object.assign(state, update);
  listeners.forEach(listener => listener());
  if (!focused?.isConnected) stops()[place]?.focus({ preventScroll: true });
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

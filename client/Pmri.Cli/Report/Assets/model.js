// The sweep's numbers, and what every part of the page shares. Text only ever enters the page as text nodes.
const byId = id => document.getElementById(id);
const data = JSON.parse(byId('data').textContent);

// In order of rank, the winner first.
const points = data.points.map(([point, nmse, psnr, ssim, holdout, seconds, iterations, converged, complete, ...values], rank) => ({
  point, rank, nmse, psnr, ssim, holdout, seconds, iterations, converged, complete,
  values: Object.fromEntries(data.varied.map((name, i) => [name, values[i]])),
}));
const complete = points.filter(point => point.complete);
const winner = points.find(point => point.point === data.best);

const short = value => typeof value !== 'number' ? String(value ?? '–')
  : value !== 0 && Math.abs(value) < 1e-3 ? Number(value.toPrecision(3)).toExponential() : String(Number(value.toPrecision(Number.isInteger(value) ? 9 : 3)));
const significant = value => value < 1e-4 && value > 0 ? value.toExponential(2) : value.toPrecision(3);

const measures = [
  { key: 'nmse', label: 'NMSE', sign: 1, log: true, format: significant },
  { key: 'psnr', label: 'PSNR (dB)', sign: -1, format: value => value.toFixed(2) },
  { key: 'ssim', label: 'SSIM', sign: -1, format: value => value.toFixed(4) },
  { key: 'holdout', label: 'Withheld error', sign: 1, log: true, format: value => value.toPrecision(4) },
  { key: 'seconds', label: 'Seconds a slice', sign: 1, log: true, format: value => value.toPrecision(2) },
].filter(measure => points.some(point => point[measure.key] !== null));
const ranking = measures.find(measure => measure.key === data.rankedBy) ?? measures[0];

const shownValue = (measure, point) => point?.[measure.key] == null ? '–' : measure.format(point[measure.key]);
const describe = point => data.varied.filter(name => point.values[name] !== null).map(name => `${name} = ${short(point.values[name])}`);
const compareValues = (a, b) => typeof a === 'number' && typeof b === 'number' ? a - b : typeof a === typeof b ? String(a).localeCompare(b) : typeof a === 'number' ? -1 : 1;
const valuesOf = name => [...new Set(points.map(point => point.values[name]))].filter(value => value !== null).sort(compareValues);

function make(tag, attributes = {}, ...children) {
  const element = tag.startsWith('svg:') ? document.createElementNS('http://www.w3.org/2000/svg', tag.slice(4)) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

const fillSelect = (id, options) => byId(id).replaceChildren(...options.map(([value, label]) => make('option', { value }, label)));

const selection = {
  point: winner,
  listeners: [],
  choose(point) {
    this.point = point;
    this.listeners.forEach(listener => listener());
  },
};

// The best-ranked point of a method at an acceleration; either may be one that the sweep does not vary.
const leader = (method, acceleration) => complete.find(point => point.values.method === method && point.values.R === acceleration);
const accelerations = data.varied.includes('R') ? valuesOf('R') : [undefined];

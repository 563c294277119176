// Making elements, and the ways to choose with them. Text only ever enters the page as text nodes.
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

// On a narrow page the images are not beside the charts.
function reveal() {
  const { top, bottom } = (byId('panel-result') ?? byId('viewer')).getBoundingClientRect();
  if (top < 0 || bottom > innerHeight) byId('shown').scrollIntoView();
}

function pick(entry) {
  choose(entry);
  reveal();
}

const isPress = event => event.key === 'Enter' || event.key === ' ';

// The attributes by which the mouse and the keyboard do the same.
const pressable = (act, tabindex = 0) => ({
  tabindex,
  click: act,
  keydown: event => {
    if (!isPress(event)) return;
    event.preventDefault();
    act();
  },
});

function entryRow(entry, cells) {
  const marks = {
    best: entry === entry.sampling.winner,
    selected: entry === state.chosen,
    failed: !entry.complete,
    doubted: entry.doubted,
  };
  const names = Object.keys(marks).filter(mark => marks[mark]);
  const attributes = { class: names.join(' '), ...pressable(() => pick(entry)) };
  return make('tr', attributes, ...cells.map(cell => make('td', {}, cell)));
}

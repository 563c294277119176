// Narrows the charts and the table to a range of each parameter, and of the score. A point that lacks the parameter stays.
function passes(point) {
  const isInRange = ([name, [from, to]]) =>
    point.values[name] === null ||
    (compareValues(point.values[name], from) >= 0 && compareValues(point.values[name], to) <= 0);
  const { key, low, high } = state.scoreRange ?? {};
  const scoresInRange = key !== state.measure.key || (point[key] >= low && point[key] <= high);
  return (point.converged || !state.onlyConverged) && scoresInRange && [...state.ranges].every(isInRange);
}

const filteredPoints = () => state.sampling.points.filter(passes);
const scoredPoints = () => filteredPoints().filter(point => point.complete && point[state.measure.key] !== null);
const setRange = (name, ends) => change({ ranges: new Map(state.ranges).set(name, ends.sort(compareValues)) });

{
  const mostOptions = 40;

  function filterOf(name) {
    const values = valuesOf[name];
    const ends = state.ranges.get(name) ?? [values[0], values.at(-1)];
    const offered = values.filter(
      (value, i) => i % Math.ceil(values.length / mostOptions) === 0 || i === values.length - 1 || ends.includes(value),
    );
    const spell = tellingApart(offered, short);
    const selectOf = (word, end) => {
      const input = () => setRange(name, ends.with(end, offered[select.selectedIndex]));
      const select = make(
        'select',
        { id: `${word}-${name}`, 'aria-label': `${name} ${word}`, input },
        ...options(offered.map(value => [value, spell(value)])),
      );
      select.selectedIndex = offered.indexOf(ends[end]);
      return select;
    };
    return make('label', {}, name, selectOf('from', 0), 'to', selectOf('to', 1));
  }

  byId('converged').addEventListener('input', () => change({ onlyConverged: byId('converged').checked }));
  byId('clear-filters').addEventListener('click', () =>
    change({ ranges: new Map(), scoreRange: undefined, onlyConverged: false }),
  );
  listeners.push(() => {
    const focused = document.activeElement?.closest('#filters select')?.id;
    byId('filters').replaceChildren(...data.varied.map(filterOf));
    byId('converged').checked = state.onlyConverged;
    byId('filtered').textContent =
      `${filteredPoints().length.toLocaleString('en')} of ${count(state.sampling.points.length, 'setting')}`;
    if (focused) byId(focused).focus();
  });
}

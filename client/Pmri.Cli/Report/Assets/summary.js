// The heading, the winner, and the tables of method by acceleration.
{
  const count = (number, noun) => `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;
  const basis = { nmse: 'ranked by NMSE against the reference', holdout: 'ranked by the error on 15% of the samples, withheld' }[data.rankedBy] ?? 'not ranked';
  document.title = `${data.title} · pmri sweep`;
  byId('title').textContent = data.title;
  byId('subtitle').textContent = `${count(data.sliceCount, 'slice')} × ${count(data.pointCount, 'point')}, ${basis}`;
  byId('footer').textContent = `Job ${data.job}: ${data.computed.toLocaleString('en')} computed, ${data.reused.toLocaleString('en')} reused, ${data.failed.toLocaleString('en')} failed. pmri ${data.version}.`;

  byId('warnings').append(...data.warnings.map(warning => make('li', data.doubts.includes(warning) ? { class: 'doubt' } : {}, warning)));
  byId('assumed').append(...data.assumed.map(line => make('li', {}, `Assumed: ${line}`)));
  byId('command').textContent = data.commands.join('\n');
  byId('command').parentElement.hidden = !winner;
  byId('copy').addEventListener('click', () => {
    getSelection().selectAllChildren(byId('command'));
    navigator.clipboard?.writeText(data.commands.join('\n')).catch(() => {});
  });
  byId('winner-title').textContent = winner ? `Best setting: point ${winner.point}` : 'No point is complete';
  if (winner) {
    byId('winner-values').append(...describe(winner).map(text => make('span', {}, text)));
    byId('winner-measures').append(...measures.map(measure => make('div', {}, make('dt', {}, measure.label), make('dd', {}, shownValue(measure, winner)))));
  }

  function methodTable(measure) {
    const methods = valuesOf('method');
    const rows = accelerations.map(acceleration => {
      const leaders = methods.map(method => leader(method, acceleration));
      const lowest = Math.min(...leaders.map(point => point?.[measure.key] ?? Infinity));
      return make('tr', {}, make('th', { scope: 'row' }, acceleration === undefined ? '' : `R = ${acceleration}`),
        ...leaders.map(point => make('td', point?.[measure.key] === lowest ? { class: 'best' } : {}, shownValue(measure, point))));
    });
    const table = make('table', {}, make('thead', {}, make('tr', {}, make('td'), ...methods.map(method => make('th', { scope: 'col' }, method)))), make('tbody', {}, ...rows));
    return make('figure', {}, make('figcaption', {}, measure.label), make('div', { class: 'scroll' }, table));
  }

  if (winner && data.varied.includes('method')) {
    byId('methods').hidden = false;
    byId('method-tables').append(...[...new Set([ranking, measures.at(-1)])].map(methodTable));
  }
}

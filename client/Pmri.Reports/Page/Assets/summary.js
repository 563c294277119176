// The heading, the winner, the warnings, and the command for what is on show.
{
  const shownAtOnce = 3;
  const basis =
    data.rankedBy === 'holdout'
      ? `ranked by the error on ${Math.round(100 * data.withheldShare)}% of the samples, withheld`
      : `ranked by ${ranking.label} against the ground truth`;
  const sizes = `${count(data.scans.length, 'scan')}, ${count(data.sliceCount, imageNoun)} × ${count(data.pointCount, 'setting')}`;
  const remarks = [data.split, data.isRescaled && 'Every image was scaled to fit the ground truth.'].filter(Boolean);
  document.title = `${data.title} · pmri sweep`;
  byId('title').textContent = data.title;
  byId('subtitle').textContent = [`${sizes}, ${data.rankedBy ? basis : 'not ranked'}.`, ...remarks].join(' ');
  const tasks = ['computed', 'reused', 'failed'].map(kind => `${data[kind].toLocaleString('en')} ${kind}`);
  byId('footer').textContent = `Job ${data.job}: ${tasks.join(', ')}. pmri ${data.version}.`;

  const isDoubt = warning => data.doubts.includes(warning);
  const warnings = data.warnings
    .toSorted((a, b) => isDoubt(b) - isDoubt(a))
    .map(warning => make('li', { class: isDoubt(warning) ? 'warning doubt' : 'warning' }, warning));
  const further = warnings.slice(shownAtOnce);
  byId('warnings').append(...warnings.slice(0, shownAtOnce));
  byId('more-warnings').append(...further);
  byId('assumed').append(...data.assumed.map(line => make('li', {}, `Assumed: ${line}`)));
  byId('more').hidden = !further.length && !data.assumed.length;
  byId('more-title').textContent = [
    further.length && count(further.length, 'more warning'),
    data.assumed.length && count(data.assumed.length, 'assumption'),
  ]
    .filter(Boolean)
    .join(', ');

  const withRate = ({ sampling, acceleration }) =>
    acceleration ? `${sampling} (${acceleration.toFixed(2)}×)` : sampling;
  fillSelect(
    'sampling',
    samplings.map(sampling => [sampling.number, withRate(sampling)]),
  );
  fillSelect(
    'measure',
    measures.map(measure => [measure.key, measure.label]),
    ranking.key,
  );
  byId('sampling-label').hidden = samplings.length < 2;
  byId('sampling').addEventListener('change', () => choose(data.samplings[byId('sampling').value].points[0]));
  byId('measure').addEventListener('change', () => change({ measure: measures[byId('measure').selectedIndex] }));
  byId('copy').addEventListener('click', () => {
    getSelection().selectAllChildren(byId('command'));
    navigator.clipboard?.writeText(byId('command').textContent).catch(() => {});
  });

  function commandOf({ values, sampling }) {
    const varied = data.varied.filter(name => name !== 'method' && values[name] !== null);
    const method = data.methodWords[values.method] ?? Object.values(data.methodWords)[0];
    const words = [
      data.scanWords[state.slice?.scan ?? 0],
      sampling.words,
      method,
      ...varied.map(name => `--set ${name}=${values[name]}`),
    ];
    return `${words.filter(Boolean).join(' ')} -o image.${data.format}`;
  }

  function drawWinner() {
    const { winner, sampling, acceleration, maskId } = state.sampling;
    const figure = (name, value) => make('div', {}, make('dt', {}, name), make('dd', {}, value));
    const headline = measures.filter(measure => winner && (measure.key !== 'psnrInside' || measure === ranking));
    byId('measure').value = state.measure.key;
    byId('sampling').value = state.sampling.number;
    byId('winner-title').textContent = winner
      ? [`Best under ${sampling}: setting ${winner.id}`, doubtOf(winner)].filter(Boolean).join(', ')
      : 'No setting is complete';
    byId('winner-values').replaceChildren(...(winner ? describe(winner) : []).map(text => make('span', {}, text)));
    byId('winner-measures').replaceChildren(
      ...headline.map(measure => figure(measure.label, shownValue(measure, winner))),
      ...(acceleration ? [figure('Net acceleration', acceleration.toFixed(2)), figure('Mask', maskId)] : []),
    );
  }

  listeners.push(drawWinner, () => {
    byId('command').parentElement.hidden = state.chosen.id < 0;
    byId('command').textContent = state.chosen.id < 0 ? '' : commandOf(state.chosen);
  });
}

// A curve for each varied parameter, a heat map of any two, and a search's progress.
{
  const maxDots = 1200;

  function bestOfEach(points, keyOf) {
    const { key, sign } = state.measure;
    const best = new Map();
    for (const point of points) {
      const held = best.get(keyOf(point));
      if (!held || sign * (point[key] - held[key]) < 0) best.set(keyOf(point), point);
    }
    return [...best.values()];
  }

  // The winner, and the point on show.
  const highlights = (points, mark) =>
    Object.entries({ winner: state.sampling.winner, chosen: state.chosen })
      .filter(([, point]) => points.includes(point))
      .map(([kind, point]) => mark(kind, point));

  function curve(name, scored) {
    const { measure } = state;
    const points = scored.filter(point => point.values[name] !== null);
    if (!points.length) return '';
    const across = axisOf(name);
    const up = scaleOf(
      points.map(point => point[measure.key]),
      Boolean(measure.log),
    );
    const place = point => ({ cx: xAt(across.at(point.values[name])), cy: yAt(up.at(point[measure.key])) });
    const leaders = bestOfEach(points, point => across.binOf(point.values[name])).sort(
      (a, b) => place(a).cx - place(b).cx,
    );
    const dots = points.filter((_, i) => i % Math.ceil(points.length / maxDots) === 0);
    return chart(`${measure.label} by ${name}; the best at each value is marked`, [
      ...frame(across, name, up, measure.label),
      ...dots.map(point => pickable('svg:circle', { class: 'dot', ...place(point), r: 2.5 }, point)),
      typeof leaders[0].values[name] === 'number'
        ? polyline(
            leaders.map(point => Object.values(place(point))),
            { class: 'curve' },
          )
        : '',
      ...leaders.map(point => pickable('svg:circle', { class: 'leader', ...place(point), r: 4 }, point)),
      ...highlights(points, (kind, point) =>
        make('svg:circle', { class: kind, ...place(point), r: kind === 'winner' ? 7 : 11 }),
      ),
    ]);
  }

  function heatMap(xName, yName, scored) {
    const { measure } = state;
    const points = scored.filter(point => point.values[xName] !== null && point.values[yName] !== null);
    if (!points.length) return '';
    const [across, up] = [axisOf(xName), axisOf(yName)];
    const width = (xAt(1) - xAt(0)) / across.bins - 1;
    const height = (yAt(0) - yAt(1)) / up.bins - 1;
    const place = ({ values }) => ({
      x: xAt(across.binOf(values[xName]) / across.bins),
      y: yAt((up.binOf(values[yName]) + 1) / up.bins),
      width,
      height,
    });
    const cells = bestOfEach(points, point => `${place(point).x} ${place(point).y}`);
    const scale = scaleOf(
      cells.map(point => point[measure.key]),
      Boolean(measure.log),
    );

    function cell(point) {
      const at = place(point);
      const badness = measure.sign > 0 ? scale.at(point[measure.key]) : 1 - scale.at(point[measure.key]);
      const text = label(
        at.x + width / 2,
        at.y + height / 2 + 3,
        'middle',
        shownValue(measure, point).replace(/^0\./, '.'),
        { class: 'cell-text', style: `fill:${badness < 0.45 ? '#111' : '#fff'}` },
      );
      return [
        pickable('svg:rect', { class: 'cell', ...at, fill: colourOf(badness) }, point),
        width >= 42 && height >= 14 ? text : '',
      ];
    }

    return chart(`${measure.label} by ${xName} and ${yName}; yellow is best`, [
      ...frame(across, xName, up, yName),
      ...cells.flatMap(cell),
      ...highlights(points, (kind, point) => make('svg:rect', { class: kind, ...place(point) })),
    ]);
  }

  // Scores far above the best lie on the top edge.
  function progress() {
    const trials = data.trials.filter(trial => trial.score !== null);
    const least = trials.reduce((low, trial) => Math.min(low, trial.score), Infinity);
    const capped = score => Math.min(score, 2 * least);
    const across = scaleOf([0, data.budget]);
    const up = scaleOf(trials.map(trial => capped(trial.score)));
    const place = (trial, score) => ({ cx: xAt(across.at(trial.spent)), cy: yAt(up.at(capped(score))) });
    const steps = trials
      .filter(trial => trial.best !== null)
      .flatMap((trial, i, all) => [place(trial, all[Math.max(0, i - 1)].best), place(trial, trial.best)]);
    const mark = trial =>
      entries.has(trial.point)
        ? pickable('svg:circle', { class: 'leader', ...place(trial, trial.score), r: 3.5 }, entries.get(trial.point))
        : make('svg:circle', { class: 'dot', ...place(trial, trial.score), r: 2.5 });
    return chart(`${ranking.label} of each trial, and the best so far`, [
      ...frame(across, 'reconstructions of the whole data', up, ranking.label),
      polyline(steps.map(Object.values), { class: 'curve' }),
      ...trials.map(mark),
    ]);
  }

  function draw() {
    const scored = scoredPoints();
    byId('figures').replaceChildren(
      data.varied.length > 1 ? heatMap(byId('map-x').value, byId('map-y').value, scored) : '',
      ...data.varied.map(name => curve(name, scored)),
    );
  }

  byId('search').hidden = !state.sampling.winner || !data.trials.length;
  if (!byId('search').hidden) {
    const dropped = data.trials.filter(trial => trial.point === null).length;
    const tried = `${data.trials.length} points were tried, for ${short(data.trials.at(-1).spent)} of a budget of ${data.budget}.`;
    byId('search-note').textContent = dropped
      ? `${tried} ${dropped} were dropped after a few slices: they are the small dots, scored on those alone.`
      : tried;
    byId('search-figure').append(progress());
  }

  byId('charts').hidden = !data.varied.length;
  for (const [i, id] of ['map-x', 'map-y'].entries()) {
    fillSelect(
      id,
      data.varied.map(name => [name, name]),
      data.varied[i],
    );
    byId(id).parentElement.hidden = data.varied.length < 2;
    byId(id).addEventListener('change', draw);
  }
  listeners.push(draw);
}

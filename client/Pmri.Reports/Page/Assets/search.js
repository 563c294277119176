// A search's progress: every trial in the measure on show, and when the best was found.
{
  const isComplete = trial => entries.has(trial.point);

  // A dropped trial has only the measure that ranks, and only of its few slices.
  function scoreOf(trial) {
    if (isComplete(trial)) return entries.get(trial.point)[state.measure.key];
    return state.measure === ranking ? trial.score : null;
  }

  function progress() {
    const { label: name, sign, log } = state.measure;
    const trials = data.trials.filter(trial => scoreOf(trial) != null);
    if (!trials.length) return '';

    // Errors far above the best would flatten all the rest.
    const ceiling = log ? 2 * Math.min(...trials.map(scoreOf)) : Infinity;
    const across = scaleOf([0, data.budget]);
    const up = scaleOf(trials.map(trial => Math.min(scoreOf(trial), ceiling)));
    const place = (trial, score) => [xAt(across.at(trial.spent)), yAt(up.at(Math.min(score, ceiling)))];

    const steps = [];
    let best;
    for (const trial of trials.filter(isComplete)) {
      steps.push(place(trial, best ?? scoreOf(trial)));
      best = sign * Math.min(sign * (best ?? scoreOf(trial)), sign * scoreOf(trial));
      steps.push(place(trial, best));
    }

    function markOf(trial) {
      const [cx, cy] = place(trial, scoreOf(trial));
      const kind = isComplete(trial) ? 'leader' : 'dot';
      const [tag, attributes] =
        scoreOf(trial) > ceiling
          ? ['svg:path', { class: `trial clipped ${kind}`, d: `M${cx},${cy - 5}l4,7h-8z` }]
          : ['svg:circle', { class: `trial ${kind}`, cx, cy, r: isComplete(trial) ? 3.5 : 2.5 }];
      return isComplete(trial) ? pickable(tag, attributes, entries.get(trial.point)) : make(tag, attributes);
    }

    const clipped = trials.some(trial => scoreOf(trial) > ceiling) ? '; ▲ lies above the chart' : '';
    return chart(`${name} of each trial, and the best so far${clipped}`, [
      ...frame(across, 'reconstructions of the whole data', up, name),
      polyline(steps, { class: 'curve' }),
      ...trials.map(markOf),
    ]);
  }

  function notes() {
    const found = data.trials.findIndex(trial => trial.point === state.sampling.winner.id);
    const dropped = data.trials.filter(trial => trial.point === null).length;
    const areShown =
      state.measure === ranking ? 'they are the small dots, scored on those alone' : 'they are not shown';
    return [
      `${data.trials.length} settings were tried, for ${short(data.trials.at(-1).spent)} of a budget of ${data.budget}.`,
      found >= 0 && `The best was found in trial ${found}, when ${short(data.trials[found].spent)} had been spent.`,
      dropped && `${dropped} were dropped after a few ${imageNoun}s: ${areShown}.`,
    ];
  }

  listeners.push(() => {
    byId('search').hidden = !state.sampling.winner || !data.trials.length;
    if (byId('search').hidden) return;
    byId('search-note').textContent = notes().filter(Boolean).join(' ');
    byId('search-figure').replaceChildren(progress());
  });
}

// Each parameter's share of the variance that an additive model of the score explains. On a full grid these are the
// main effects of a functional ANOVA. Backfitting keeps them apart where a search has made the parameters correlate.
{
  const rounds = 20;
  const meanOf = values => values.reduce((sum, value) => sum + value, 0) / values.length;

  function importances(points) {
    const { key, log } = state.measure;
    const scores = points.map(point => (log ? Math.log(point[key] + 1e-30) : point[key]));
    const mean = meanOf(scores);
    const left = scores.map(score => score - mean);
    const terms = data.varied.map(name => {
      const axis = axisOf(name, clamp(Math.round(Math.sqrt(points.length)), 3, 12));
      const bins = Map.groupBy(points.keys(), i =>
        points[i].values[name] === null ? -1 : axis.binOf(points[i].values[name]),
      );
      return { name, bins: [...bins.values()].map(members => ({ members, effect: 0 })) };
    });

    for (let round = 0; round < rounds; round++) {
      for (const bin of terms.flatMap(term => term.bins)) {
        const step = meanOf(bin.members.map(i => left[i]));
        bin.effect += step;
        for (const i of bin.members) left[i] -= step;
      }
    }

    const variances = terms.map(term => term.bins.reduce((sum, bin) => sum + bin.members.length * bin.effect ** 2, 0));
    const total = variances.reduce((a, b) => a + b) || 1;
    return terms.map((term, i) => ({ name: term.name, share: variances[i] / total })).sort((a, b) => b.share - a.share);
  }

  function bars(shares) {
    const [left, length, pitch] = [100, 250, 24];
    const marks = shares.flatMap(({ name, share }, i) => [
      label(left - 8, pitch * i + 17, 'end', name),
      make('svg:rect', { class: 'leader', x: left, y: pitch * i + 5, width: share * length, height: 16 }),
      label(left + share * length + 6, pitch * i + 17, 'start', `${Math.round(100 * share)}%`),
    ]);
    return chart(
      `Importance of each parameter for ${state.measure.label}, over the points shown`,
      marks,
      pitch * shares.length + 4,
    );
  }

  listeners.push(() => {
    const points = scoredPoints();
    byId('importance').replaceChildren(data.varied.length > 1 && points.length > 3 ? bars(importances(points)) : '');
  });
}

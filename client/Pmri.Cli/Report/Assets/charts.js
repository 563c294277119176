// A curve for each varied parameter, and a heat map of any two.
{
  const box = { width: 400, height: 270, left: 58, right: 14, top: 10, bottom: 40 };
  const plotWidth = box.width - box.left - box.right;
  const plotHeight = box.height - box.top - box.bottom;
  const maxDots = 1200;
  const maxBins = 16;
  const colours = [[253, 231, 37], [122, 209, 81], [34, 168, 132], [42, 120, 142], [65, 68, 135], [68, 1, 84]];

  // Maps numbers to 0..1, logarithmically when they are positive and span more than `ratio`.
  function scaleOf(numbers, ratio) {
    const low = numbers.reduce((a, b) => Math.min(a, b)), high = numbers.reduce((a, b) => Math.max(a, b));
    const log = low > 0 && high / low > ratio;
    const [from, to] = log ? [Math.log(low), Math.log(high)] : [low, high];
    return {
      at: value => to === from ? 0.5 : ((log ? Math.log(value) : value) - from) / (to - from),
      value: share => log ? Math.exp(from + share * (to - from)) : from + share * (to - from),
    };
  }

  // A few values get a bin each; many numbers share bins along their scale.
  function binsOf(name) {
    const values = valuesOf(name);
    if (values.length <= maxBins || values.some(value => typeof value !== 'number')) {
      const index = new Map(values.map((value, i) => [value, i]));
      return { labels: values.map(short), of: value => index.get(value), at: value => (index.get(value) + 0.5) / values.length };
    }
    const scale = scaleOf(values, 10);
    return {
      labels: Array.from({ length: maxBins }, (_, i) => short(Number(scale.value((i + 0.5) / maxBins).toPrecision(2)))),
      of: value => Math.min(maxBins - 1, Math.floor(scale.at(value) * maxBins)),
      at: scale.at,
    };
  }

  function bestOfEach(candidates, measure, keyOf) {
    const best = new Map();
    for (const point of candidates) {
      const key = keyOf(point), held = best.get(key);
      if (!held || measure.sign * (point[measure.key] - held[measure.key]) < 0) best.set(key, point);
    }
    return best;
  }

  const text = (x, y, anchor, content, extra = {}) => make('svg:text', { x, y, 'text-anchor': anchor, ...extra }, content);
  const thinned = (labels, most) => labels.map((label, i) => [label, i]).filter(([, i]) => i % Math.ceil(labels.length / most) === 0);
  const pickable = (tag, attributes, point, measure) =>
    make(tag, { ...attributes, click: () => selection.choose(point) }, make('svg:title', {}, `Point ${point.point}: ${describe(point).join(', ')}\n${measure.label} ${shownValue(measure, point)}`));

  function figure(caption, xName, xBins, marks) {
    const svg = make('svg:svg', { viewBox: `0 0 ${box.width} ${box.height}`, role: 'img', 'aria-label': caption },
      ...thinned(xBins.labels, 7).map(([label, i]) => text(box.left + (i + 0.5) / xBins.labels.length * plotWidth, box.height - 24, 'middle', label)),
      text(box.left + plotWidth / 2, box.height - 6, 'middle', xName, { 'font-weight': 700 }), ...marks);
    return make('figure', {}, make('figcaption', {}, caption), svg);
  }

  function curve(name, measure, scored) {
    const candidates = scored.filter(point => point.values[name] !== null);
    if (!candidates.length) return '';
    const bins = binsOf(name), scale = scaleOf(candidates.map(point => point[measure.key]), measure.log ? 3 : Infinity);
    const x = point => box.left + bins.at(point.values[name]) * plotWidth;
    const height = share => box.top + (0.96 - 0.92 * share) * plotHeight;
    const y = point => height(scale.at(point[measure.key]));
    const leaders = [...bestOfEach(candidates, measure, point => bins.of(point.values[name])).values()].sort((a, b) => x(a) - x(b));
    return figure(`${measure.label} by ${name}; the best at each value is marked`, name, bins, [
      ...[0, 0.25, 0.5, 0.75, 1].flatMap(share => [
        make('svg:line', { class: 'grid', x1: box.left, x2: box.left + plotWidth, y1: height(share), y2: height(share) }),
        text(box.left - 6, height(share) + 4, 'end', measure.format(scale.value(share)))]),
      ...candidates.filter((_, i) => i % Math.ceil(candidates.length / maxDots) === 0).map(point => pickable('svg:circle', { class: 'dot', cx: x(point), cy: y(point), r: 2.5 }, point, measure)),
      typeof leaders[0].values[name] === 'number' ? make('svg:polyline', { class: 'curve', points: leaders.map(point => `${x(point)},${y(point)}`).join(' ') }) : '',
      ...leaders.map(point => pickable('svg:circle', { class: 'leader', cx: x(point), cy: y(point), r: 4 }, point, measure)),
      candidates.includes(winner) ? make('svg:circle', { class: 'winner', cx: x(winner), cy: y(winner), r: 8 }) : '',
    ]);
  }

  function colour(share) {
    const position = share * (colours.length - 1), i = Math.min(colours.length - 2, Math.floor(position));
    return `rgb(${colours[i].map((part, channel) => Math.round(part + (colours[i + 1][channel] - part) * (position - i)))})`;
  }

  function heatMap(xName, yName, measure, scored) {
    const [xs, ys] = [binsOf(xName), binsOf(yName)];
    const cell = point => [xs.of(point.values[xName]), ys.of(point.values[yName])];
    const cells = [...bestOfEach(scored.filter(point => point.values[xName] !== null && point.values[yName] !== null), measure, point => String(cell(point))).values()];
    if (!cells.length) return '';
    const scale = scaleOf(cells.map(point => point[measure.key]), measure.log ? 1 : Infinity);
    const width = plotWidth / xs.labels.length, height = plotHeight / ys.labels.length;
    const place = point => ({ x: box.left + cell(point)[0] * width, y: box.top + plotHeight - (cell(point)[1] + 1) * height, width: width - 1, height: height - 1 });
    return figure(`${measure.label} by ${xName} and ${yName}; yellow is best`, xName, xs, [
      ...thinned(ys.labels, 12).map(([label, i]) => text(box.left - 6, box.top + plotHeight - (i + 0.5) * height + 4, 'end', label)),
      text(-box.top - plotHeight / 2, 10, 'middle', yName, { 'font-weight': 700, transform: 'rotate(-90)' }),
      ...cells.flatMap(point => {
        const at = place(point), share = scale.at(point[measure.key]), badness = measure.sign > 0 ? share : 1 - share;
        const label = text(at.x + width / 2, at.y + height / 2 + 3, 'middle', shownValue(measure, point).replace(/^0\./, '.'), { class: 'cell-text', style: `fill:${badness < 0.45 ? '#111' : '#fff'}` });
        return [pickable('svg:rect', { class: 'cell', ...at, fill: colour(badness) }, point, measure), width >= 44 && height >= 14 ? label : ''];
      }),
      winner.values[xName] !== null && winner.values[yName] !== null ? make('svg:rect', { class: 'winner', ...place(winner) }) : '',
    ]);
  }

  // Each trial's score against the budget spent, and the best so far. Scores far above the best lie on the top edge.
  function progress() {
    const trials = data.trials.filter(trial => trial.score !== null);
    const least = trials.reduce((low, trial) => Math.min(low, trial.score), Infinity);
    const capped = score => Math.min(score, 2 * least);
    const scale = scaleOf(trials.map(trial => capped(trial.score)), 1);
    const x = trial => box.left + trial.spent / data.budget * plotWidth;
    const height = share => box.top + (0.96 - 0.92 * share) * plotHeight;
    const y = score => height(scale.at(capped(score)));
    const steps = trials.filter(trial => trial.best !== null).flatMap((trial, i, all) => [[x(trial), y(all[Math.max(0, i - 1)].best)], [x(trial), y(trial.best)]]);
    const mark = trial => {
      const point = complete.find(own => own.point === trial.point), place = { cx: x(trial), cy: y(trial.score) };
      return point ? pickable('svg:circle', { class: 'leader', ...place, r: 3.5 }, point, ranking) : make('svg:circle', { class: 'dot', ...place, r: 2.5 });
    };
    return figure(`${ranking.label} of each trial, and the best so far`, 'reconstructions of the whole data', { labels: [] }, [
      ...[0, 0.25, 0.5, 0.75, 1].flatMap(share => [
        make('svg:line', { class: 'grid', x1: box.left, x2: box.left + plotWidth, y1: height(share), y2: height(share) }),
        text(box.left - 6, height(share) + 4, 'end', ranking.format(scale.value(share))),
        text(box.left + share * plotWidth, box.height - 24, 'middle', short(share * data.budget))]),
      make('svg:polyline', { class: 'curve', points: steps.join(' ') }), ...trials.map(mark),
    ]);
  }

  function draw() {
    const measure = measures.find(candidate => candidate.key === byId('measure').value);
    const scored = complete.filter(point => point[measure.key] !== null);
    byId('figures').replaceChildren(
      data.varied.length > 1 ? heatMap(byId('map-x').value, byId('map-y').value, measure, scored) : '',
      ...data.varied.map(name => curve(name, measure, scored)));
  }

  byId('search').hidden = !winner || !data.trials.length;
  if (!byId('search').hidden) {
    const dropped = data.trials.filter(trial => trial.point === null).length;
    byId('search-note').textContent = `${data.trials.length} points were tried, for ${short(data.trials.at(-1).spent)} of a budget of ${data.budget}.`
      + (dropped ? ` ${dropped} were dropped after a few slices: they are the small dots, scored on those slices alone.` : '');
    byId('search-figure').append(progress());
  }

  byId('charts').hidden = !winner || !data.varied.length;
  if (!byId('charts').hidden) {
    fillSelect('measure', measures.map(measure => [measure.key, measure.label]));
    ['map-x', 'map-y'].forEach((id, i) => {
      fillSelect(id, data.varied.map(name => [name, name]));
      byId(id).selectedIndex = i;
      byId(id).parentElement.hidden = data.varied.length < 2;
    });
    byId('measure').value = ranking.key;
    ['measure', 'map-x', 'map-y'].forEach(id => byId(id).addEventListener('change', draw));
    draw();
  }
}

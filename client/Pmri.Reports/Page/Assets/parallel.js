// Parallel coordinates: a line for each point through its values to its score. Dragging along an axis filters.
{
  const maxStrands = 500;

  function brush(x, keep) {
    const shareAt = ({ clientY, target }) => {
      const { top, height } = target.getBoundingClientRect();
      return 1 - (clientY - top) / height;
    };
    let start;
    return make('svg:rect', {
      class: 'brush',
      x: x - 10,
      y: yAt(1),
      width: 20,
      height: yAt(0) - yAt(1),
      pointerdown: event => {
        start = shareAt(event);
        event.target.setPointerCapture(event.pointerId);
      },
      pointerup: event => {
        keep(...[start, shareAt(event)].sort((a, b) => a - b));
      },
    });
  }

  // A drag that takes in no value lifts the filter.
  function keepValues(name, axis, low, high) {
    const inside = valuesOf[name].filter(value => axis.at(value) >= low && axis.at(value) <= high);
    const kept = inside.length ? inside : valuesOf[name];
    setRange(name, [kept[0], kept.at(-1)]);
  }

  function keepScores(points, axis, low, high) {
    const { key } = state.measure;
    const inside = points.map(point => point[key]).filter(score => axis.at(score) >= low && axis.at(score) <= high);
    change({ scoreRange: inside.length ? { key, low: Math.min(...inside), high: Math.max(...inside) } : undefined });
  }

  function rangeMark(name, axis, x) {
    if (!state.ranges.has(name)) return '';
    const [bottom, top] = state.ranges.get(name).map(value => yAt(axis.at(value)));
    return make('svg:rect', { class: 'range', x: x - 6, y: top - 4, width: 12, height: bottom - top + 8 });
  }

  function parallel(points) {
    const { measure } = state;
    const score = scaleOf(
      points.map(point => point[measure.key]),
      Boolean(measure.log),
    );
    const axes = [...data.varied.map(name => ({ name, ...axisOf(name) })), { name: measure.label, ...score }];
    const xOf = i => 50 + (i * (box.width - 90)) / (axes.length - 1);
    const placesOf = point =>
      [...data.varied.map(name => point.values[name]), point[measure.key]].flatMap((value, i) =>
        value === null ? [] : [[xOf(i), yAt(axes[i].at(value))]],
      );
    const badness = point => (measure.sign > 0 ? score.at(point[measure.key]) : 1 - score.at(point[measure.key]));
    const strands = points
      .filter((_, i) => i % Math.ceil(points.length / maxStrands) === 0)
      .sort((a, b) => badness(b) - badness(a));
    return chart('All parameters at once; yellow is best. Drag along an axis to filter', [
      ...strands.map(point =>
        pickable(
          'svg:polyline',
          { class: 'strand', points: placesOf(point).join(' '), stroke: colourOf(badness(point)) },
          point,
        ),
      ),
      points.includes(state.chosen) ? polyline(placesOf(state.chosen), { class: 'chosen' }) : '',
      ...axes.flatMap((axis, i) => [
        polyline(
          [
            [xOf(i), yAt(0)],
            [xOf(i), yAt(1)],
          ],
          { class: 'axis' },
        ),
        ...axis.ticks.map(([share, text]) => label(xOf(i) - 4, yAt(share) + 3, 'end', text, { 'font-size': 9 })),
        label(xOf(i), box.height - 26 + 13 * (i % 2), 'middle', axis.name, { 'font-weight': 700 }),
      ]),
      ...data.varied.flatMap((name, i) => [
        rangeMark(name, axes[i], xOf(i)),
        brush(xOf(i), (low, high) => keepValues(name, axes[i], low, high)),
      ]),
      brush(xOf(data.varied.length), (low, high) => keepScores(points, score, low, high)),
    ]);
  }

  listeners.push(() => {
    const points = scoredPoints();
    byId('parallel').replaceChildren(data.varied.length > 1 && points.length ? parallel(points) : '');
  });
}

// A curve for each varied parameter, and a heat map of any two.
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

  const badnessAt = share => (state.measure.sign > 0 ? share : 1 - share);

  function colourBar(scale) {
    const steps = 48;
    const width = (xAt(1) - xAt(0)) / steps;
    const step = (_, i) =>
      make('svg:rect', {
        x: xAt(i / steps),
        y: box.height + 4,
        width: width + 0.5,
        height: 10,
        fill: colourOf(badnessAt((i + 0.5) / steps)),
      });
    const ticks = scale.ticks.map(([share, text]) => label(xAt(share), box.height + 27, 'middle', text));
    return [make('svg:g', { class: 'colour-bar' }, ...Array.from({ length: steps }, step), ...ticks)];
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

    const spell = tellingApart(
      cells.map(point => point[measure.key]),
      measure.format,
    );
    const longest = Math.max(...cells.map(point => spell(point[measure.key]).length));

    function cell(point) {
      const at = place(point);
      const badness = badnessAt(scale.at(point[measure.key]));
      const text = label(at.x + width / 2, at.y + height / 2 + 3, 'middle', spell(point[measure.key]), {
        class: 'cell-text',
        style: `fill:${badness < 0.45 ? '#111' : '#fff'}`,
      });
      return [
        pickable('svg:rect', { class: 'cell', ...at, fill: colourOf(badness) }, point),
        width >= 5.5 * longest && height >= 14 ? text : '',
      ];
    }

    return chart(
      `${measure.label} by ${xName} and ${yName}; each cell shows its best setting`,
      [
        ...colourBar(scale),
        ...frame(across, xName, up, yName),
        ...cells.flatMap(cell),
        ...highlights(points, (kind, point) => make('svg:rect', { class: kind, ...place(point) })),
      ],
      box.height + 34,
    );
  }

  function draw() {
    const scored = scoredPoints();
    byId('figures').replaceChildren(
      data.varied.length > 1 ? heatMap(byId('map-x').value, byId('map-y').value, scored) : '',
      ...data.varied.map(name => curve(name, scored)),
    );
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

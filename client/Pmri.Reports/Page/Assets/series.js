// A series: its slider, playing it, one row of it against time, and the values of one pixel.
{
  const frameMilliseconds = 120;
  let player = null;

  function showMoment(moment) {
    state.slice = state.slice.series[moment % state.slice.series.length];
    momentListeners.forEach(listener => listener());
  }

  function togglePlay() {
    clearInterval(player);
    player = player === null ? setInterval(() => showMoment(sliderValue('moment') + 1), frameMilliseconds) : null;
    byId('play').setAttribute('aria-pressed', player !== null);
  }

  function drawControls() {
    const { series, axis } = state.slice;
    const moment = series.indexOf(state.slice);
    byId('series').hidden = series.length < 2;
    byId('moment-name').textContent = axis ? capitalised(axis) : '';
    byId('moment-value').textContent = `${moment} (0 to ${series.length - 1})`;
    byId('moment').max = series.length - 1;
    byId('moment').value = moment;
  }

  // The pixel whose value strays furthest from its mean.
  function liveliest(pictures) {
    const { width, height, values } = pictures[0];
    const variances = values.map((_, i) => {
      const mean = pictures.reduce((sum, picture) => sum + picture.values[i], 0) / pictures.length;
      return pictures.reduce((sum, picture) => sum + (picture.values[i] - mean) ** 2, 0);
    });
    const pixel = variances.reduce((best, variance, i) => (variance > variances[best] ? i : best), 0);
    return { x: ((pixel % width) + 0.5) / width, y: (Math.floor(pixel / width) + 0.5) / height };
  }

  function profile({ name, pictures }, row) {
    const { width } = pictures[0];
    const values = Float32Array.from(pictures.flatMap(own => [...own.values.subarray(row * width, (row + 1) * width)]));
    const canvas = make('canvas', { width: 700, height: 280, role: 'img', 'aria-label': `Profile of ${name}` });
    const picture = { width, height: pictures.length, values };
    drawPicture(canvas.getContext('2d'), [0, 0, 700, 280], picture, looksOf(state.slice).image, wholeView);
    const caption = `${name}: read ${row * state.slice.reduction}, with each ${state.slice.axis} below the last`;
    return make('figure', { class: 'main' }, canvas, make('figcaption', {}, caption));
  }

  function course(lines, { row, column }) {
    const courses = lines.map(({ pictures }) => pictures.map(own => own.values[row * own.width + column]));
    const across = scaleOf([0, courses[0].length - 1]);
    const up = scaleOf(courses.flat(), false);
    const colours = coloursOf(lines.filter(line => line.entry).map(line => line.entry)).concat('var(--ink)');
    const { axis, reduction } = state.slice;
    const whole = { ...across, ticks: across.ticks.filter(([, text]) => !text.includes('.')) };
    return keyedChart(
      `Value against ${axis}; at read ${row * reduction}, phase ${column * reduction}. Click an image for another pixel`,
      [
        ...frame(whole, axis, up, 'value'),
        ...courses.map((values, i) =>
          polyline(
            values.map((value, moment) => [xAt(across.at(moment)), yAt(up.at(value))]),
            { class: 'curve', style: `stroke:${colours[i]}` },
          ),
        ),
      ],
      lines.map(line => line.name),
      colours,
    );
  }

  let drawnFor;

  async function drawProfiles() {
    const { series } = state.slice;
    const pair = [state.chosen, otherEntry()].filter(Boolean);
    const wanted = JSON.stringify([
      places.indexOf(series),
      pair.map(own => own.id),
      view.pressed,
      sliderValue('window'),
      sliderValue('level'),
    ]);
    if (series.length < 2 || wanted === drawnFor) return;
    drawnFor = wanted;

    const candidates = [
      ...pair.map(entry => ({ entry, name: nameOf(entry), key: `result/${entry.id}` })),
      { name: 'Ground truth', key: 'reference' },
    ];
    const lines = candidates.filter(({ key }) => series.every(slice => key in slice.pictures));
    for (const line of lines) line.pictures = await Promise.all(series.map(slice => pictureOf(slice, line.key)));
    if (wanted !== drawnFor) return;
    const judge = lines.at(-1)?.pictures;
    const pixel = judge && pixelAt(view.pressed ?? (series.liveliest ??= liveliest(judge)), judge[0]);
    byId('profiles').replaceChildren(...lines.map(line => profile(line, pixel.row)));
    byId('course').replaceChildren(judge ? course(lines, pixel) : '');
  }

  if (data.slices.length) {
    byId('moment').addEventListener('input', () => showMoment(sliderValue('moment')));
    byId('play').addEventListener('click', togglePlay);
    listeners.push(drawControls, () => (byId('series-figures').hidden = byId('series').hidden));
    momentListeners.push(drawControls);
    painters.push(drawProfiles);
  }
}

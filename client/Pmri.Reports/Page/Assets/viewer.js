// The viewer's controls, and what the pointer does on its images.
{
  const flickerMilliseconds = 450;
  const sliders = ['window', 'level', 'zoom', 'gain'];
  let flicker = null;
  let held;

  const moves = event => (byId('drag').value === 'move') !== event.shiftKey;

  function drag(event) {
    const canvas = event.target;
    const [across, down] = [event.movementX / canvas.clientWidth, event.movementY / canvas.clientHeight];
    if (moves(event)) {
      view.x -= across / view.zoom;
      view.y -= down / view.zoom;
    } else {
      held.window = clamp(held.window + 2 * across, 0.02, 3);
      held.level = clamp(held.level + down, -0.5, 2);
      for (const id of ['window', 'level']) byId(id).value = held[id];
    }
    paint();
  }

  function pointAt({ target, offsetX, offsetY }) {
    if (target.ariaLabel === 'mask') return;
    const corner = cornerOf(view);
    view.pointed = {
      x: corner.x + offsetX / target.clientWidth / view.zoom,
      y: corner.y + offsetY / target.clientHeight / view.zoom,
    };
    showPixel();
  }

  // A finger scrolls the page, unless the user has chosen to move the image. The sliders set its window.
  function press(event) {
    held = { window: sliderValue('window'), level: sliderValue('level') };
    pointAt(event);
    view.pressed = view.pointed;
    held.drags = event.pointerType !== 'touch' || moves(event);
    if (held.drags) event.target.setPointerCapture(event.pointerId);
    paint();
  }

  function assemble({ kind, look, canvas, caption, figure }) {
    const button = make(
      'button',
      { type: 'button', class: 'enlarge', 'aria-label': `Enlarge ${kind}`, click: enlarge },
      '+',
    );
    canvas.addEventListener('pointerdown', press);
    canvas.addEventListener('pointermove', event =>
      held?.drags && canvas.hasPointerCapture(event.pointerId) ? drag(event) : pointAt(event),
    );
    canvas.addEventListener('dblclick', enlarge);
    const bar = look === 'error' || look === 'ratio' ? make('div', { class: 'bar' }) : '';
    figure.append(canvas, bar, make('figcaption', {}, caption, button));
    return figure;

    function enlarge() {
      button.textContent = figure.classList.toggle('enlarged') ? '−' : '+';
      figure.scrollIntoView({ block: 'nearest' });
    }
  }

  function notes() {
    const { chosen, slice } = state;
    const fetch = chosen.id < 0 ? '' : ` Get them with: ${data.fetch} --point ${chosen.id} -o point-${chosen.id}`;
    return [
      !hasPicture(slice, chosen) && `The images of ${nameOf(chosen)} are not in the report.${fetch}`,
      `gfactor/${chosen.id}` in slice.pictures && data.noise,
      slice.reduction > 1 &&
        `This ${imageNoun} is shown at 1/${slice.reduction} of its size; its measures are of the whole.`,
      data.slices.length < data.sliceCount &&
        `The report holds ${data.slices.length} of ${count(data.sliceCount, imageNoun)}.`,
      data.rankedBy === 'holdout' && 'These results lack the withheld samples; the saved volume has them all.',
    ];
  }

  function draw() {
    const { chosen, slice } = state;
    const named = entry => [
      entry.id,
      [nameOf(entry), ...describe(entry).filter(text => !text.startsWith('method ='))].join(', '),
    ];
    const others = pictured().filter(entry => entry !== chosen);
    fillSelect('point', [...new Set([...pictured(), chosen])].map(named), chosen.id);
    fillSelect('other', others.map(named), otherEntry()?.id);
    byId('other').disabled = byId('flicker').disabled = !others.length;
    byId('slice').value = byId('slice-name').value = places.indexOf(slice.series);
    byId('slice-value').textContent = `${places.indexOf(slice.series) + 1}/${places.length}`;
    byId('shown').textContent = [slice.label, chosen.name ?? `Setting ${chosen.id}`, ...describe(chosen)].join(' · ');
    byId('viewer-note').textContent = notes().filter(Boolean).join(' ');
    paint();
  }

  function showPlace(series) {
    const moment = state.slice.series.indexOf(state.slice);
    showSlice(series[Math.min(moment, series.length - 1)]);
  }

  function swap() {
    view.isSwapped = flicker !== null && !view.isSwapped;
    paint();
  }

  function toggleFlicker() {
    clearInterval(flicker);
    flicker = flicker === null ? setInterval(swap, flickerMilliseconds) : null;
    byId('flicker').setAttribute('aria-pressed', flicker !== null);
    swap();
  }

  function reset() {
    for (const id of sliders) byId(id).value = byId(id).defaultValue;
    Object.assign(view, wholeView);
    paint();
  }

  byId('viewer').hidden = !data.slices.length;
  if (data.slices.length) {
    byId('panels').append(...panels.map(assemble));
    fillSelect(
      'slice-name',
      places.map(([first], i) => [i, first.place]),
    );
    byId('slice').max = places.length - 1;
    byId('slice').parentElement.hidden = places.length < 2;
    for (const id of sliders) byId(id).addEventListener('input', paint);
    for (const id of ['slice', 'slice-name'])
      byId(id).addEventListener('input', () => showPlace(places[sliderValue(id)]));
    byId('point').addEventListener('input', () => choose(entries.get(sliderValue('point'))));
    byId('other').addEventListener('input', () => change({ other: entries.get(sliderValue('other')) }));
    byId('drag').addEventListener('input', () =>
      byId('panels').classList.toggle('moving', byId('drag').value === 'move'),
    );
    byId('flicker').addEventListener('click', toggleFlicker);
    byId('reset').addEventListener('click', reset);
    listeners.push(draw);
    momentListeners.push(draw);
  }
}

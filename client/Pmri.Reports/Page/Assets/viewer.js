// The images. All anatomy shares one window, zoom and centre; errors have a scale of their own.
const sliderValue = id => Number(byId(id).value);
const view = { ...wholeView };

function looksOf({ white }) {
  const [width, level] = [sliderValue('window'), sliderValue('level')];
  return {
    image: { palette: palettes.grey, low: (level - width / 2) * white, high: (level + width / 2) * white },
    error: { palette: palettes.heat, low: 0, high: white / sliderValue('gain') },
    mask: { palette: palettes.grey, low: 0, high: 1 },
    phase: { palette: palettes.cyclic, low: -Math.PI, high: Math.PI },
  };
}

const pictured = () =>
  [...state.sampling.points, ...state.sampling.rivals].filter(entry => hasPicture(state.slice, entry));
const errorRange = () => `${short(100 / sliderValue('gain'))}% of the display maximum`;

// The one that the user chose, or else the nearest rival of what is on show.
function otherEntry() {
  const others = pictured().filter(entry => entry !== state.chosen);
  return [state.other, ...state.sampling.contenders.map(contender => entries.get(contender.id)), ...others].find(
    entry => others.includes(entry),
  );
}

{
  const flickerMilliseconds = 450;
  const sliders = ['window', 'level', 'zoom', 'gain'];
  const mainKinds = ['result', 'error', data.hasReference ? 'reference' : 'other'];
  let flicker = null;
  let isSwapped = false;
  let turn = 0;

  function drag(event) {
    const canvas = event.target;
    const [across, down] = [event.movementX / canvas.clientWidth, event.movementY / canvas.clientHeight];
    if ((byId('drag').value === 'move') !== event.shiftKey) {
      view.x -= across / view.zoom;
      view.y -= down / view.zoom;
    } else {
      canvas.held.window = clamp(canvas.held.window + 2 * across, 0.02, 3);
      canvas.held.level = clamp(canvas.held.level + down, -0.5, 2);
      for (const id of ['window', 'level']) byId(id).value = canvas.held[id];
    }
    paint();
  }

  function showPixel({ target, offsetX, offsetY }) {
    const corner = cornerOf(view);
    const anatomy = panels.filter(panel => panel.picture && panel.look !== 'mask');
    if (!anatomy.some(panel => panel.canvas === target)) return;
    const { width, height } = anatomy[0].picture;
    const column = clamp(Math.floor((corner.x + offsetX / target.clientWidth / view.zoom) * width), 0, width - 1);
    const row = clamp(Math.floor((corner.y + offsetY / target.clientHeight / view.zoom) * height), 0, height - 1);
    const values = anatomy.map(panel => `${panel.kind} ${significant(panel.picture.values[row * width + column])}`);
    byId('pixel').textContent =
      `Read ${row * state.slice.reduction}, phase ${column * state.slice.reduction}: ${values.join(', ')}`;
  }

  function makePanel([kind, look]) {
    const canvas = make('canvas', {
      role: 'img',
      'aria-label': kind,
      pointerdown: event => {
        canvas.held = { window: sliderValue('window'), level: sliderValue('level') };
        canvas.setPointerCapture(event.pointerId);
        showPixel(event);
      },
      pointermove: event => (canvas.hasPointerCapture(event.pointerId) ? drag(event) : showPixel(event)),
      dblclick: () => enlarge(),
    });
    const caption = make('span');
    const button = make(
      'button',
      { type: 'button', class: 'enlarge', 'aria-label': `Enlarge ${kind}`, click: () => enlarge() },
      '+',
    );
    const figure = make(
      'figure',
      { id: `panel-${kind}`, class: mainKinds.includes(kind) ? 'main' : '' },
      canvas,
      look === 'error' ? make('div', { class: 'bar' }) : '',
      make('figcaption', {}, caption, button),
    );
    return { kind, look, canvas, caption, figure };

    function enlarge() {
      button.textContent = figure.classList.toggle('enlarged') ? '−' : '+';
      figure.scrollIntoView({ block: 'nearest' });
    }
  }

  const panels = Object.entries({
    reference: 'image',
    result: 'image',
    other: 'image',
    error: 'error',
    zero: 'image',
    mask: 'mask',
    phase: 'phase',
  }).map(makePanel);

  // A caption and a picture for each panel; one with no picture is left out.
  async function contents() {
    const { slice, sampling } = state;
    const pair = [state.chosen, otherEntry()];
    const [first, second] = isSwapped && pair[1] ? pair.toReversed() : pair;
    const keys = [
      'reference',
      `result/${first.id}`,
      `result/${second?.id}`,
      `zero/${sampling.number}`,
      `mask/${sampling.number}`,
      `phase/${first.id}`,
    ];
    const [reference, result, other, zero, mask, phase] = await Promise.all(keys.map(key => pictureOf(slice, key)));
    const standard = reference ?? other;
    const scored = entry =>
      entry &&
      [
        nameOf(entry),
        slice.scores[entry.id]?.[state.measure.key] != null &&
          `${state.measure.label} ${shownValue(state.measure, slice.scores[entry.id])}`,
      ]
        .filter(Boolean)
        .join(' · ');
    return {
      reference: ['Ground truth', reference],
      result: [scored(first), result],
      error: [
        `${reference ? 'Error' : 'Difference'}, 0 to ${errorRange()}`,
        result && standard && differenceOf(result, standard),
      ],
      zero: ['Zero-filled', zero],
      other: [scored(second), other],
      mask: ['Sampling', mask],
      phase: ['Phase, −π to π', phase],
    };
  }

  async function paint() {
    const own = ++turn;
    byId('panels').setAttribute('aria-busy', true);
    view.zoom = sliderValue('zoom');
    for (const axis of ['x', 'y']) view[axis] = clamp(view[axis], 0.5 / view.zoom, 1 - 0.5 / view.zoom);
    for (const id of ['window', 'level']) byId(`${id}-value`).textContent = `${Math.round(100 * sliderValue(id))}%`;
    for (const id of ['zoom', 'gain']) byId(`${id}-value`).textContent = `×${sliderValue(id)}`;

    const shown = await contents();
    if (own !== turn) return;
    const looks = looksOf(state.slice);
    for (const panel of panels) {
      [panel.caption.textContent, panel.picture] = shown[panel.kind];
      panel.figure.hidden = !panel.picture;
      if (!panel.picture) continue;
      const magnify = Math.ceil(700 / Math.max(panel.picture.width, panel.picture.height));
      const size = { width: panel.picture.width * magnify, height: panel.picture.height * magnify };
      Object.assign(panel.canvas, size);
      drawPicture(
        panel.canvas.getContext('2d'),
        [0, 0, size.width, size.height],
        panel.picture,
        looks[panel.look],
        panel.look === 'mask' ? wholeView : view,
      );
    }
    byId('panels').setAttribute('aria-busy', false);
  }

  function notes() {
    const { chosen, slice } = state;
    const fetch = chosen.id < 0 ? '' : ` Get them with: ${data.fetch} --point ${chosen.id} -o point-${chosen.id}`;
    return [
      !hasPicture(slice, chosen) && `The images of ${nameOf(chosen)} are not in the report.${fetch}`,
      slice.reduction > 1 && `This slice is shown at 1/${slice.reduction} of its size; its measures are of the whole.`,
      data.slices.length < data.sliceCount &&
        `The report holds ${data.slices.length} of ${count(data.sliceCount, 'slice')}.`,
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
    byId('slice').value = byId('slice-name').value = data.slices.indexOf(slice);
    byId('slice-value').textContent = `${data.slices.indexOf(slice) + 1}/${data.slices.length}`;
    byId('shown').textContent = [slice.label, chosen.name ?? `Setting ${chosen.id}`, ...describe(chosen)].join(' · ');
    byId('viewer-note').textContent = notes().filter(Boolean).join(' ');
    byId('pixel').textContent = 'Point at an image for its values. Double-click it to enlarge it.';
    paint();
  }

  function swap() {
    isSwapped = flicker !== null && !isSwapped;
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
    byId('panels').append(...panels.map(panel => panel.figure));
    fillSelect(
      'slice-name',
      data.slices.map((slice, i) => [i, slice.label]),
    );
    Object.assign(byId('slice'), { max: data.slices.length - 1, disabled: data.slices.length < 2 });
    for (const id of sliders) byId(id).addEventListener('input', paint);
    for (const id of ['slice', 'slice-name'])
      byId(id).addEventListener('input', () => showSlice(data.slices[sliderValue(id)]));
    byId('point').addEventListener('input', () => choose(entries.get(sliderValue('point'))));
    byId('other').addEventListener('input', () => change({ other: entries.get(sliderValue('other')) }));
    byId('flicker').addEventListener('click', toggleFlicker);
    byId('reset').addEventListener('click', reset);
    listeners.push(draw);
  }
}

// The images: four panels of the chosen point, and a gallery of methods. All share one window, zoom and centre.
{
  const decoded = new Map();
  const centre = { x: 0.5, y: 0.5 };
  const pictured = new Map(data.pictured.map((entry, position) => [entry.point, { ...entry, position }]));
  const number = id => Number(byId(id).value);
  const heat = share => [3 * share, 3 * share - 1, 3 * share - 2].map(part => 255 * part);
  let gallery = [];

  async function decode(key) {
    const bytes = Uint8Array.from(atob(data.pictures[key]), character => character.charCodeAt(0));
    const bitmap = await createImageBitmap(new Blob([bytes], { type: 'image/png' }), { colorSpaceConversion: 'none' });
    const context = new OffscreenCanvas(bitmap.width, bitmap.height).getContext('2d');
    context.drawImage(bitmap, 0, 0);
    return context.getImageData(0, 0, bitmap.width, bitmap.height);
  }

  async function paint(canvas, key) {
    canvas.dataset.wanted = key;
    if (!(key in data.pictures)) {
      canvas.getContext('2d').clearRect(0, 0, canvas.width, canvas.height);
      return;
    }
    if (!decoded.has(key)) decoded.set(key, decode(key));
    const source = await decoded.get(key);
    if (canvas.dataset.wanted !== key) return;

    const isError = key.startsWith('error');
    const gain = data.headroom / number('window') * (isError ? number('gain') / data.errorGain : 1) / 255;
    const palette = new Uint8ClampedArray(Array.from({ length: 256 }, (_, level) => [...isError ? heat(level * gain) : Array(3).fill(255 * level * gain), 255]).flat());
    const lookUp = new Uint32Array(palette.buffer), windowed = new ImageData(source.width, source.height), pixels = new Uint32Array(windowed.data.buffer);
    for (let i = 0; i < pixels.length; i++) pixels[i] = lookUp[source.data[4 * i]];
    const stage = new OffscreenCanvas(source.width, source.height);
    stage.getContext('2d').putImageData(windowed, 0, 0);

    const zoom = number('zoom'), magnify = Math.ceil(600 / Math.max(source.width, source.height));
    for (const axis of ['x', 'y']) centre[axis] = Math.min(1 - 0.5 / zoom, Math.max(0.5 / zoom, centre[axis]));
    [canvas.width, canvas.height] = [source.width * magnify, source.height * magnify];
    const context = canvas.getContext('2d');
    context.imageSmoothingEnabled = zoom < 3;
    context.drawImage(stage, (centre.x - 0.5 / zoom) * source.width, (centre.y - 0.5 / zoom) * source.height, source.width / zoom, source.height / zoom, 0, 0, canvas.width, canvas.height);
    canvas.dataset.shown = key;
  }

  function pannable(label) {
    const canvas = make('canvas', {
      role: 'img',
      'aria-label': label,
      pointerdown: event => canvas.setPointerCapture(event.pointerId),
      pointermove: event => {
        if (!canvas.hasPointerCapture(event.pointerId)) return;
        centre.x -= event.movementX / canvas.clientWidth / number('zoom');
        centre.y -= event.movementY / canvas.clientHeight / number('zoom');
        draw();
      },
    });
    return canvas;
  }

  const captions = data.hasReference ? ['Reference', 'Zero-filled', 'Result', 'Error'] : ['Winner', 'Zero-filled', 'Result', 'Difference from the winner'];
  const panels = captions.map(pannable);

  function draw() {
    const point = selection.point, entry = pictured.get(point.point), slice = number('slice');
    if (entry) byId('point').value = entry.position;
    byId('gallery-zoom').value = byId('zoom').value;
    const outputs = { slice: data.slices[slice].replace(/^slice /, ''), point: point.point, window: `${Math.round(100 * number('window'))}%`, zoom: `×${number('zoom')}`, gain: `×${number('gain')}` };
    for (const [id, value] of Object.entries(outputs)) byId(`${id}-value`).textContent = value;
    byId('shown').textContent = [`Point ${point.point}`, ...describe(point), `${ranking.label} ${shownValue(ranking, point)}`].join(' · ');
    byId('viewer-note').textContent = [
      entry ? 'Drag a zoomed image to move it.' : `This point's images are not in the report. Get them with: pmri jobs fetch ${data.job} --point ${point.point} -o point.nii.gz`,
      pictured.size < complete.length || data.slices.length < data.sliceCount ? `The report holds ${data.slices.length} of ${data.sliceCount} slices at ${pictured.size} of ${data.pointCount} points.` : '',
      data.rankedBy === 'holdout' ? 'These results lack the withheld samples; the saved volume has them all.' : '',
    ].join(' ');
    [`reference/${slice}`, `zero/${slice}/${entry?.sampling}`, `result/${slice}/${point.point}`, `error/${slice}/${point.point}`].forEach((key, i) => paint(panels[i], key));
    for (const [canvas, kind, shown] of gallery) paint(canvas, `${kind}/${slice}/${shown.point}`);
  }

  function buildGallery() {
    const leaders = valuesOf('method').map(method => leader(method, accelerations[byId('acceleration').selectedIndex])).filter(point => pictured.has(point?.point));
    gallery = leaders.flatMap(point => ['result', 'error'].map(kind => [pannable(`${point.values.method} ${kind}`), kind, point]));
    byId('gallery').replaceChildren(...leaders.map((point, i) =>
      make('figure', {}, make('figcaption', {}, `${point.values.method} · ${shownValue(ranking, point)}`), gallery[2 * i][0], gallery[2 * i + 1][0])));
    draw();
  }

  byId('viewer').hidden = !data.slices.length || !pictured.size;
  if (!byId('viewer').hidden) {
    byId('panels').append(...panels.map((canvas, i) => make('figure', {}, canvas, make('figcaption', {}, captions[i]))));
    Object.assign(byId('slice'), { max: data.slices.length - 1, value: Math.floor(data.slices.length / 2), disabled: data.slices.length < 2 });
    Object.assign(byId('point'), { max: pictured.size - 1, disabled: pictured.size < 2 });
    ['slice', 'window', 'zoom', 'gain'].forEach(id => byId(id).addEventListener('input', draw));
    byId('point').addEventListener('input', () => selection.choose(points.find(point => point.point === data.pictured[number('point')].point)));
    byId('gallery-zoom').addEventListener('input', () => {
      byId('zoom').value = byId('gallery-zoom').value;
      draw();
    });
    fillSelect('acceleration', accelerations.map(acceleration => [acceleration, String(acceleration)]));
    byId('acceleration-label').hidden = accelerations.length < 2;
    byId('acceleration').addEventListener('change', buildGallery);
    selection.listeners.push(draw);
    if (data.varied.includes('method')) buildGallery();
    else draw();
  }
}

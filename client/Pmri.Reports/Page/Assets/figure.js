// Saves the slice on show as a figure: the winner and its rivals, their zoomed part, and their errors with a colour bar.
{
  const [side, gap, heading, barRoom, lineHeight] = [480, 8, 64, 200, 28];

  async function columnsOf({ slice, sampling, chosen }) {
    const shown = [...new Set([...sampling.contenders.map(contender => entries.get(contender.id)), chosen])].filter(
      entry => hasPicture(slice, entry),
    );
    const scoreOf = entry =>
      measures
        .filter(measure => ['nmse', 'ssim'].includes(measure.key))
        .map(measure => `${measure.label} ${shownValue(measure, slice.scores[entry.id])}`)
        .join(', ');
    const columns = [
      { name: 'Ground truth', score: '', key: 'reference' },
      { name: 'Zero-filled', score: '', key: `zero/${sampling.number}` },
      ...shown.map(entry => ({ name: nameOf(entry), score: scoreOf(entry), key: `result/${entry.id}` })),
    ];
    for (const column of columns) column.picture = await pictureOf(slice, column.key);
    return columns.filter(column => column.picture);
  }

  function drawBar(context, left, top, height) {
    const ramp = { width: 1, height: 256, values: Float32Array.from({ length: 256 }, (_, i) => 255 - i) };
    drawPicture(context, [left, top, 24, height], ramp, { palette: palettes.heat, low: 0, high: 255 }, wholeView);
    context.fillText(errorRange(), left + 32, top + 20);
    context.fillText('0', left + 32, top + height);
  }

  async function save() {
    const columns = await columnsOf(state);
    const reference = await pictureOf(state.slice, 'reference');
    const height = Math.round((side * columns[0].picture.height) / columns[0].picture.width);
    const boxAt = (column, row) => [gap + column * (side + gap), heading + row * (height + gap), side, height];
    const [right, bottom] = boxAt(columns.length, reference ? 3 : 2);
    const canvas = new OffscreenCanvas(right + barRoom, bottom + lineHeight + gap);
    const context = canvas.getContext('2d');
    context.fillStyle = '#fff';
    context.fillRect(0, 0, canvas.width, canvas.height);
    Object.assign(context, { fillStyle: '#000', strokeStyle: '#ffd200', lineWidth: 2, font: '22px sans-serif' });

    const looks = looksOf(state.slice);
    const detail = view.zoom > 1 ? view : { ...wholeView, zoom: 3 };
    for (const [i, { name, score, picture }] of columns.entries()) {
      [name, score].forEach((text, line) => context.fillText(text, boxAt(i, 0)[0], lineHeight * (line + 1), side));
      drawPicture(context, boxAt(i, 0), picture, looks.image, wholeView);
      drawPicture(context, boxAt(i, 1), picture, looks.image, detail);
      if (reference && picture !== reference)
        drawPicture(context, boxAt(i, 2), differenceOf(picture, reference), looks.error, wholeView);
    }

    const corner = cornerOf(detail);
    context.strokeRect(gap + corner.x * side, heading + corner.y * height, side / detail.zoom, height / detail.zoom);
    if (reference) drawBar(context, right, boxAt(0, 2)[1], height);
    const { sampling, acceleration } = state.sampling;
    context.fillText(
      `${state.slice.label}; ${sampling}, net acceleration ${short(acceleration)}`,
      gap,
      bottom + 22,
      canvas.width - 2 * gap,
    );
    download('figure.png', await canvas.convertToBlob(), 'image/png');
  }

  byId('export-figure').addEventListener('click', save);
}

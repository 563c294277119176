// Saves the view as a picture: every image on show, as it is windowed and zoomed, under its caption.
{
  const [side, gap, lineHeight, barHeight, across] = [480, 8, 26, 10, 3];

  function drawBar(context, left, top) {
    const ramp = { width: 256, height: 1, values: Float32Array.from({ length: 256 }, (_, i) => i) };
    drawPicture(context, [left, top, side, barHeight], ramp, { palette: palettes.heat, low: 0, high: 255 }, wholeView);
  }

  async function save() {
    await paint();
    const figures = [...byId('viewer').querySelectorAll('figure:has(canvas)')].filter(own => own.checkVisibility());
    const heightOf = figure => {
      const { width, height } = figure.querySelector('canvas');
      return Math.round((side * height) / width);
    };
    const rows = [...Map.groupBy(figures, (_, i) => Math.floor(i / across)).values()];
    const rowHeight = row => 2 * lineHeight + Math.max(...row.map(heightOf)) + barHeight + 2 * gap;
    const height = rows.reduce((sum, row) => sum + rowHeight(row), lineHeight + gap);
    const canvas = new OffscreenCanvas(gap + across * (side + gap), height);
    const context = canvas.getContext('2d');
    context.fillStyle = '#fff';
    context.fillRect(0, 0, canvas.width, canvas.height);
    Object.assign(context, { fillStyle: '#000', font: '20px sans-serif', imageSmoothingEnabled: false });

    let top = 0;
    for (const row of rows) {
      for (const [i, figure] of row.entries()) {
        const left = gap + i * (side + gap);
        const caption = (figure.querySelector('figcaption span') ?? figure.querySelector('figcaption')).textContent;
        const [name, ...rest] = caption.split(/ · |: /);
        context.fillText(name, left, top + lineHeight, side);
        context.fillText(rest.join(', '), left, top + 2 * lineHeight, side);
        context.drawImage(figure.querySelector('canvas'), left, top + 2 * lineHeight + gap, side, heightOf(figure));
        if (figure.querySelector('.bar')) drawBar(context, left, top + 2 * lineHeight + gap + heightOf(figure) + 2);
      }
      top += rowHeight(row);
    }

    const { sampling, acceleration } = state.sampling;
    const footer = `${state.slice.label}; ${sampling}, net acceleration ${short(acceleration)}; zoom ×${view.zoom}`;
    context.fillText(footer, gap, top + lineHeight - gap, canvas.width - 2 * gap);
    download('figure.png', await canvas.convertToBlob(), 'image/png');
  }

  byId('export-figure').addEventListener('click', save);
}

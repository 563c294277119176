// Every point, sortable, a page at a time so that ten thousand stay quick.
{
  const pageSize = 20;
  const status = point => !point.complete ? 'incomplete' : point.converged ? 'converged' : 'not converged';
  const columns = [
    { label: 'Rank', value: point => point.rank + 1 },
    { label: 'Point', value: point => point.point },
    ...data.varied.map(name => ({ label: name, value: point => point.values[name] })),
    ...measures.map(measure => ({ label: measure.label, value: point => point[measure.key], text: point => shownValue(measure, point) })),
    { label: 'Iterations', value: point => Math.round(point.iterations) },
    { label: 'Status', value: status },
  ];
  let rows = points, sorted = columns[0], direction = 1, page = 0;

  function sortBy(column) {
    [direction, sorted, page] = [column === sorted ? -direction : 1, column, 0];
    rows = [...points].sort((a, b) => {
      const [x, y] = [column.value(a), column.value(b)];
      return x === null || y === null ? (x === null) - (y === null) : direction * compareValues(x, y);
    });
    draw();
  }

  const headings = columns.map(column => make('th', { scope: 'col' }, make('button', { type: 'button', click: () => sortBy(column) }, column.label)));

  function draw() {
    const first = page * pageSize, visible = rows.slice(first, first + pageSize);
    headings.forEach((heading, i) => heading.setAttribute('aria-sort', columns[i] !== sorted ? 'none' : direction > 0 ? 'ascending' : 'descending'));
    byId('table').tBodies[0].replaceChildren(...visible.map(point => make('tr',
      { class: `${point === winner ? 'best' : ''} ${point === selection.point ? 'selected' : ''}`, click: () => selection.choose(point) },
      ...columns.map(column => make('td', {}, column.text?.(point) ?? short(column.value(point)))))));
    byId('page').textContent = `${first + 1}–${first + visible.length} of ${rows.length < data.pointCount ? 'the best ' : ''}${rows.length.toLocaleString('en')}`;
    byId('previous').disabled = page === 0;
    byId('next').disabled = first + pageSize >= rows.length;
  }

  byId('table').tHead.append(make('tr', {}, ...headings));
  for (const [id, step] of [['previous', -1], ['next', 1]]) {
    byId(id).addEventListener('click', () => {
      page += step;
      draw();
    });
  }
  selection.listeners.push(draw);
  draw();
}

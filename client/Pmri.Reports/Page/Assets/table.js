// The points of the sampling on show, sortable, a page at a time so that ten thousand stay quick.
{
  const pageSize = 20;

  function statusOf(entry) {
    if (entry.id < 0) return 'another program';
    if (!entry.complete) return 'incomplete';
    if (entry.doubted) return doubtOf(entry);
    return entry.converged ? 'converged' : 'not converged';
  }

  const columns = [
    { label: 'Rank', value: entry => entry.rank },
    { label: 'Setting', exported: 'Point', value: entry => entry.name ?? entry.id },
    ...data.varied.map(name => ({ label: name, value: entry => entry.values[name] })),
    ...measures.map(measure => ({
      label: measure.label,
      value: entry => entry[measure.key],
      format: measure.format,
    })),
    { label: 'Iterations', value: entry => entry.iterations && Math.round(entry.iterations) },
    { label: 'Status', value: statusOf },
  ];
  let sorted = columns[0];
  let direction = 1;
  let page = 0;

  function rows() {
    return [...filteredPoints(), ...state.sampling.rivals].sort((a, b) => {
      const [x, y] = [sorted.value(a), sorted.value(b)];
      return x == null || y == null ? (x == null) - (y == null) : direction * compareValues(x, y);
    });
  }

  function sortBy(column) {
    direction = column === sorted ? -direction : 1;
    sorted = column;
    turnTo(0);
  }

  function turnTo(wanted) {
    const all = rows();
    page = clamp(wanted, 0, Math.max(0, Math.ceil(all.length / pageSize) - 1));
    const first = page * pageSize;
    const visible = all.slice(first, first + pageSize);
    const order = direction > 0 ? 'ascending' : 'descending';
    headings.forEach((heading, i) => heading.setAttribute('aria-sort', columns[i] === sorted ? order : 'none'));
    const formats = columns.map(column => tellingApart(visible.map(column.value), column.format ?? short));
    const cellsOf = entry => columns.map((column, i) => formats[i](column.value(entry)));
    byId('table').tBodies[0].replaceChildren(...visible.map(entry => entryRow(entry, cellsOf(entry))));
    const whole = `${data.points.length < data.pointCount ? 'the best ' : ''}${all.length.toLocaleString('en')}`;
    byId('page').textContent = `${Math.min(first + 1, all.length)}–${first + visible.length} of ${whole}`;
    byId('previous').disabled = page === 0;
    byId('next').disabled = first + pageSize >= all.length;
  }

  // A leading apostrophe keeps a spreadsheet from running text as a formula.
  function cellOf(value) {
    if (typeof value !== 'string') return value ?? '';
    return `"${value.replaceAll(/(^|;)(?=[ "]*[=+\-@＝])/g, "$1'").replaceAll('"', '""')}"`;
  }

  function save() {
    const lines = [
      columns.map(column => column.exported ?? column.label),
      ...rows().map(entry => columns.map(column => column.value(entry))),
    ];
    download('points.csv', lines.map(line => `${line.map(cellOf).join(',')}\n`).join(''), 'text/csv');
  }

  const headings = columns.map(column =>
    make('th', { scope: 'col' }, make('button', { type: 'button', click: () => sortBy(column) }, column.label)),
  );
  byId('table').tHead.append(make('tr', {}, ...headings));
  byId('previous').addEventListener('click', () => turnTo(page - 1));
  byId('next').addEventListener('click', () => turnTo(page + 1));
  byId('export-points').addEventListener('click', save);
  listeners.push(() => turnTo(page));
}

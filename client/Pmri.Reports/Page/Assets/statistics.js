// The winner beside its rivals: spread, paired intervals, every sampling, each scan, and the solvers' convergence.
{
  const unit = data.scans.length > 1 ? count(data.scans.length, 'scan') : count(data.sliceCount, 'slice');
  const headings = names => make('thead', {}, make('tr', {}, ...names.map(name => make('th', { scope: 'col' }, name))));
  const methodOf = contender => entries.get(contender.id).values.method ?? contender.name;

  function statistics() {
    const { measure, sampling } = state;
    const signed = value => (value < 0 ? '−' : '+') + measure.format(Math.abs(value));
    const rows = sampling.contenders.map((contender, rank) => {
      const { mean, deviation, difference, margin } = contender.spreads[measure.key] ?? {
        mean: entries.get(contender.id)[measure.key],
      };
      return entryRow(entries.get(contender.id), [
        contender.name,
        mean == null ? '–' : measure.format(mean) + (deviation == null ? '' : ` ± ${measure.format(deviation)}`),
        rank && difference != null ? signed(difference) : '',
        rank && margin != null ? `${signed(difference - margin)} to ${signed(difference + margin)}` : '',
      ]);
    });
    return make(
      'table',
      {},
      headings(['', measure.label, 'Less the winner', '95% interval']),
      make('tbody', {}, ...rows),
    );
  }

  function bySampling() {
    const { measure } = state;
    const compared = samplings.filter(sampling => sampling.contenders.length);
    const hasMethods = data.varied.includes('method') || compared.some(sampling => sampling.rivals.length);
    const names = hasMethods
      ? [...new Set(compared.flatMap(sampling => sampling.contenders.map(methodOf)))].sort(compareValues)
      : ['Winner'];
    const rows = compared.map(sampling => {
      const leaders = names.map(name =>
        entries.get(sampling.contenders.find(own => !hasMethods || methodOf(own) === name)?.id),
      );
      const best = Math.min(...leaders.map(entry => measure.sign * (entry?.[measure.key] ?? measure.sign * Infinity)));
      const cell = entry =>
        make(
          'td',
          names.length > 1 && measure.sign * entry?.[measure.key] === best ? { class: 'best' } : {},
          shownValue(measure, entry),
        );
      const heading = make('th', { scope: 'row' }, `${sampling.sampling} (${short(sampling.acceleration)}×)`);
      return make('tr', { tabindex: 0, click: () => pick(sampling.winner) }, heading, ...leaders.map(cell));
    });
    return make(
      'table',
      {},
      make('caption', {}, `${measure.label} under each sampling`),
      headings(['', ...names]),
      make('tbody', {}, ...rows),
    );
  }

  function scanChart() {
    const contenders = state.sampling.contenders.filter(contender => contender.scans.some(score => score !== null));
    if (data.scans.length < 2 || !contenders.length) return '';
    const order = data.scans.map((_, scan) => scan).sort((a, b) => contenders[0].scans[a] - contenders[0].scans[b]);
    const up = scaleOf(contenders.flatMap(contender => contender.scans).filter(score => score !== null));
    const thinned = order.filter((_, place) => place % Math.ceil(order.length / 400) === 0);
    const dot = (contender, i, scan, place) => {
      const slice = data.slices.find(own => own.scan === scan);
      const click = () => {
        if (slice) showSlice(slice);
        reveal();
      };
      const attributes = {
        class: 'pickable',
        cx: xAt(place / (thinned.length - 1)),
        cy: yAt(up.at(contender.scans[scan])),
        r: scan === state.slice?.scan ? 5 : 2.5,
        fill: lineColours[i % lineColours.length],
        click,
      };
      return contender.scans[scan] === null
        ? ''
        : make('svg:circle', attributes, make('svg:title', {}, data.scans[scan]));
    };
    return keyedChart(
      `${ranking.label} of each scan; click one to see it`,
      [
        ...frame({ ticks: [] }, "scans, from the winner's best to its worst", up, ranking.label),
        ...contenders.flatMap((contender, i) => thinned.map((scan, place) => dot(contender, i, scan, place))),
      ],
      contenders.map(contender => contender.name),
    );
  }

  function convergenceChart() {
    const slice = [state.slice, data.slices[data.firstSlice]].find(own => own && Object.keys(own.curves).length);
    const shown = [
      ...new Set([state.chosen, ...state.sampling.contenders.map(contender => entries.get(contender.id))]),
    ];
    const placesOf = curve =>
      curve?.iterations.map((iteration, i) => [iteration, curve.residuals[i]]).filter(([, residual]) => residual > 0) ??
      [];
    const lines = shown
      .map(entry => ({ entry, places: placesOf(slice?.curves[entry.id]) }))
      .filter(line => line.places.length > 1);
    if (!lines.length) return '';
    const all = lines.flatMap(line => line.places);
    const across = scaleOf([0, ...all.map(([iteration]) => iteration)]);
    const up = scaleOf(all.map(([, residual]) => residual));
    return keyedChart(
      `Each solver's residual on ${slice.label}`,
      [
        ...frame(across, 'iteration', up, 'relative residual'),
        ...lines.map(({ places }, i) =>
          polyline(
            places.map(([x, y]) => [xAt(across.at(x)), yAt(up.at(y))]),
            { class: 'curve', style: `stroke:${lineColours[i % lineColours.length]}` },
          ),
        ),
      ],
      lines.map(line => nameOf(line.entry)),
    );
  }

  byId('export-summary').addEventListener('click', () => download('summary.csv', data.summaryCsv, 'text/csv'));
  byId('export-latex').addEventListener('click', () => download('summary.tex', data.summaryLatex, 'text/plain'));
  byId('export-summary').parentElement.hidden = !data.summaryCsv;
  byId('statistics-note').textContent =
    `Mean ± standard deviation over ${unit}, and Student's interval for the paired difference.`;
  byId('statistics-note').hidden = data.sliceCount < 2;
  listeners.push(() => {
    byId('methods').hidden = !state.sampling.contenders.length;
    byId('statistics').replaceChildren(statistics());
    byId('by-sampling').replaceChildren(samplings.length > 1 ? bySampling() : '');
    byId('scan-figure').replaceChildren(scanChart());
    byId('convergence-figure').replaceChildren(convergenceChart());
    byId('convergence').hidden = !byId('convergence-figure').childElementCount;
  });
}

// The winner beside its rivals: spread, paired intervals, every sampling, each scan, and the solvers' convergence.
{
  const isOverScans = data.scoredScans.length > 1;
  const isOverSlices = !isOverScans && data.sliceCount > data.scans.length;
  const headings = names => make('thead', {}, make('tr', {}, ...names.map(name => make('th', { scope: 'col' }, name))));
  const entryOf = contender => entries.get(contender.id);
  const marked = (text, entry) => (entry?.doubted ? `${text} ⚠` : text);

  function nameWithDoubt({ name, wrongIn }) {
    const where =
      data.scans.length > 1 ? ` in ${wrongIn.length > 3 ? count(wrongIn.length, 'scan') : wrongIn.join(', ')}` : '';
    return wrongIn.length ? `${name} ⚠ probably wrong${where}` : name;
  }

  // One scan's own measure pools its slices, and so is another number than their mean.
  function statistics() {
    const { measure, sampling } = state;
    const spreadOf = own => own.spreads[measure.key] ?? { mean: entryOf(own)[measure.key] };
    const spell = tellingApart(
      sampling.contenders.map(own => spreadOf(own).mean),
      measure.format,
    );
    const signed = value => (value < 0 ? '−' : '+') + measure.format(Math.abs(value));
    const wholeColumn = ({ key, label, format }) => {
      const spellWhole = tellingApart(
        sampling.contenders.map(own => entryOf(own)[key]),
        format,
      );
      return { label, text: own => spellWhole(entryOf(own)[key]) };
    };
    const withSpread = {
      label: isOverSlices ? `Mean of ${imageNoun}s` : measure.label,
      text: own =>
        spell(spreadOf(own).mean) +
        (spreadOf(own).deviation == null ? '' : ` ± ${measure.format(spreadOf(own).deviation)}`),
    };
    const twin = counterpartOf(measure) ? [wholeColumn(counterpartOf(measure))] : [];
    const columns = isOverSlices ? [wholeColumn(measure), ...twin, withSpread] : [withSpread, ...twin];
    const rows = sampling.contenders.map((contender, rank) => {
      const { difference, margin } = spreadOf(contender);
      return entryRow(entryOf(contender), [
        nameWithDoubt(contender),
        ...columns.map(column => column.text(contender)),
        rank && difference != null ? signed(difference) : '',
        rank && margin != null ? `${signed(difference - margin)} to ${signed(difference + margin)}` : '',
      ]);
    });
    const names = ['', ...columns.map(column => column.label), 'Less the winner', '95% interval'];
    return make('table', {}, headings(names), make('tbody', {}, ...rows));
  }

  function bySampling() {
    const { measure } = state;
    const compared = samplings.filter(sampling => sampling.contenders.length);
    const hasMethods = data.varied.includes('method') || compared.some(sampling => sampling.rivals.length);
    const columnOf = contender => (hasMethods ? (methodOf(entryOf(contender)) ?? contender.name) : 'Winner');
    const names = [...new Set(compared.flatMap(sampling => sampling.contenders.map(columnOf)))].sort(compareValues);
    const rows = compared.map(sampling => {
      const leaders = names.map(name => entries.get(sampling.contenders.find(own => columnOf(own) === name)?.id));
      const scores = leaders.map(entry => entry?.[measure.key]);
      const best = Math.min(...scores.map(score => measure.sign * (score ?? measure.sign * Infinity)));
      const spell = tellingApart(scores, measure.format);
      const cell = (entry, i) =>
        make(
          'td',
          names.length > 1 && measure.sign * scores[i] === best ? { class: 'best' } : {},
          marked(spell(scores[i]), entry),
        );
      const heading = make('th', { scope: 'row' }, `${sampling.sampling} (${short(sampling.acceleration)}×)`);
      return make(
        'tr',
        pressable(() => pick(sampling.winner)),
        heading,
        ...leaders.map(cell),
      );
    });
    const doubts = rows.some(row => row.textContent.includes('⚠')) ? '; ⚠ is probably wrong' : '';
    return make(
      'table',
      {},
      make('caption', {}, `${measure.label} under each sampling${doubts}`),
      headings(['', ...names]),
      make('tbody', {}, ...rows),
    );
  }

  function scanChart() {
    const { key, label: name, sign, log } = state.measure;
    const contenders = state.sampling.contenders.filter(contender => contender.scans[key]);
    if (!isOverScans || !contenders.length) return '';
    const ofWinner = contenders[0].scans[key];
    const order = [...ofWinner.keys()].sort((a, b) => sign * (ofWinner[a] - ofWinner[b]));
    const up = scaleOf(
      contenders.flatMap(contender => contender.scans[key]).filter(score => score !== null),
      Boolean(log),
    );
    const thinned = order.filter((_, place) => place % Math.ceil(order.length / 400) === 0);
    const colours = coloursOf(contenders.map(entryOf));

    function dot(contender, colour, scored, place) {
      const [scan, score] = [data.scoredScans[scored], contender.scans[key][scored]];
      if (score === null) return '';
      const act = () => {
        const slice = data.slices.find(own => own.scan === scan);
        if (slice) showSlice(slice);
        reveal();
      };
      const attributes = {
        cx: xAt(place / (thinned.length - 1)),
        cy: yAt(up.at(score)),
        r: scan === state.slice?.scan ? 5 : 2.5,
        fill: colour,
      };
      const title = `${data.scans[scan]}, ${contender.name}: ${name} ${state.measure.format(score)}`;
      return mark('svg:circle', attributes, { title, isDoubted: contender.wrongIn.includes(data.scans[scan]), act });
    }

    return keyedChart(
      `${name} of each scan; click one to see it`,
      [
        ...frame({ ticks: [] }, "scans, from the winner's best to its worst", up, name),
        ...contenders.flatMap((contender, i) => thinned.map((scan, place) => dot(contender, colours[i], scan, place))),
      ],
      contenders.map(contender => contender.name),
      colours,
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
    const colours = coloursOf(lines.map(line => line.entry));
    const all = lines.flatMap(line => line.places);
    const across = scaleOf([0, ...all.map(([iteration]) => iteration)]);
    const up = scaleOf(all.map(([, residual]) => residual));
    return keyedChart(
      `Each solver's residual; on ${slice.label}`,
      [
        ...frame(across, 'iteration', up, 'relative residual'),
        ...lines.map(({ places }, i) =>
          polyline(
            places.map(([x, y]) => [xAt(across.at(x)), yAt(up.at(y))]),
            { class: 'curve', style: `stroke:${colours[i]}` },
          ),
        ),
      ],
      lines.map(line => nameOf(line.entry)),
      colours,
    );
  }

  byId('export-summary').addEventListener('click', () => download('summary.csv', data.summaryCsv, 'text/csv'));
  byId('export-latex').addEventListener('click', () => download('summary.tex', data.summaryLatex, 'text/plain'));
  byId('export-summary').parentElement.hidden = !data.summaryCsv;
  const unit = isOverScans ? count(data.scoredScans.length, 'scan') : `the scan's ${imageNoun}s`;
  byId('statistics-note').textContent =
    `Mean ± standard deviation over ${unit}, and Student's interval for the paired difference.`;
  byId('statistics-note').hidden = !isOverScans && !isOverSlices;
  listeners.push(() => {
    byId('methods').hidden = !state.sampling.contenders.length;
    byId('statistics').replaceChildren(statistics());
    byId('by-sampling').replaceChildren(samplings.length > 1 ? bySampling() : '');
    byId('scan-figure').replaceChildren(scanChart());
    byId('convergence-figure').replaceChildren(convergenceChart());
    byId('convergence').hidden = !byId('convergence-figure').childElementCount;
  });
}

// Each parameter's share of the variance in the measure on show, which pmri has worked out.
{
  function bars(shares) {
    const [left, length, pitch] = [100, 250, 24];
    const marks = shares.flatMap(([name, share], i) => [
      label(left - 8, pitch * i + 17, 'end', name),
      make('svg:rect', { class: 'leader', x: left, y: pitch * i + 5, width: share * length, height: 16 }),
      label(left + share * length + 6, pitch * i + 17, 'start', `${Math.round(100 * share)}%`),
    ]);
    return chart(
      `Importance of each parameter for ${state.measure.label}, over all ${data.trials.length ? 'trials' : 'settings'}`,
      marks,
      pitch * shares.length + 4,
    );
  }

  listeners.push(() => {
    const shares = Object.entries(state.sampling.importance[state.measure.key] ?? {});
    byId('importance').replaceChildren(shares.length ? bars(shares) : '');
  });
}

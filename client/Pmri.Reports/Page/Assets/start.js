// Every part is listening by now.
choose(state.sampling.points[0]);

// After Back, a browser may fill the controls with what they held before, so they are set again.
addEventListener('pageshow', () => setTimeout(() => change({})));

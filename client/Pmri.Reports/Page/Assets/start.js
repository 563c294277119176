// Every part is listening by now.
choose(state.sampling.points[0]);

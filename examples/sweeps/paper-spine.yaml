# The paper's spine experiment, on any fully sampled Cartesian scan, with every method at its defaults:
#   pmri sweep scan.mat --spec examples/sweeps/paper-spine.yaml -o spine
set:
  acs: 32
grid:
  method: [convex, adaptive, paper, sense, spirit, grappa, jsense, irgn-tgv, zero-filled]
  R: [4, 6, 8]

# The paper's brain experiment, on any fully sampled Cartesian scan, with every method at its defaults:
#   pmri sweep scan.mat --spec examples/sweeps/paper-brain.yaml -o brain
set:
  acs: 36
grid:
  method: [convex, adaptive, paper, sense, spirit, grappa, jsense, irgn-tgv, zero-filled]
  R: [4, 8, 12, 16]

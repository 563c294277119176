# The paper's spiral experiment, every third interleaf, on any fully sampled non-Cartesian scan:
#   pmri sweep spiral.mat --variable data --trajectory k --weights w --size 260x360 \
#     --spec examples/sweeps/paper-spiral.yaml -o spiral
set:
  R: 3
  wavelet: daubechies
grid:
  method: [convex, adaptive, paper, spirit, zero-filled]

# The paper's test of starting images. The convex methods give one error from every start; the joint ones do not:
#   pmri sweep scan.mat --spec examples/sweeps/paper-starts.yaml -o starts
undersample: R=8,acs=36
set:
  tolerance: 1e-5
  maxIterations: 5000
grid:
  method: [convex, paper, jsense, irgn-tgv]
  init: [zero-filled, random, diagonal]

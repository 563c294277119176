# Every method with its main weights tuned against the reference. The report's tables show each one's best:
#   pmri sweep scan.mat --spec examples/sweeps/tuned-rivals.yaml -o tuned
set:
  acs: 36
grid:
  R: [4, 8, 12, 16]
points:
  - {method: convex, lambda1: 1e-4, kappa: 2}
  - {method: convex, lambda1: 1e-4, kappa: 6}
  - {method: convex, lambda1: 1e-4, kappa: 18}
  - {method: convex, lambda1: 2e-4, kappa: 2}
  - {method: convex, lambda1: 2e-4, kappa: 6}
  - {method: convex, lambda1: 2e-4, kappa: 18}
  - {method: convex, lambda1: 4e-4, kappa: 2}
  - {method: convex, lambda1: 4e-4, kappa: 6}
  - {method: convex, lambda1: 4e-4, kappa: 18}
  - {method: paper, lambda1: 3e-4, gamma1: 1e-4}
  - {method: paper, lambda1: 3e-4, gamma1: 3e-4}
  - {method: paper, lambda1: 3e-4, gamma1: 1e-3}
  - {method: paper, lambda1: 1e-3, gamma1: 1e-4}
  - {method: paper, lambda1: 1e-3, gamma1: 3e-4}
  - {method: paper, lambda1: 1e-3, gamma1: 1e-3}
  - {method: paper, lambda1: 3e-3, gamma1: 1e-4}
  - {method: paper, lambda1: 3e-3, gamma1: 3e-4}
  - {method: paper, lambda1: 3e-3, gamma1: 1e-3}
  - {method: spirit, gamma1: 5e-4, kappa: 0.5}
  - {method: spirit, gamma1: 5e-4, kappa: 1.5}
  - {method: spirit, gamma1: 5e-4, kappa: 4}
  - {method: spirit, gamma1: 1e-3, kappa: 0.5}
  - {method: spirit, gamma1: 1e-3, kappa: 1.5}
  - {method: spirit, gamma1: 1e-3, kappa: 4}
  - {method: spirit, gamma1: 2e-3, kappa: 0.5}
  - {method: spirit, gamma1: 2e-3, kappa: 1.5}
  - {method: spirit, gamma1: 2e-3, kappa: 4}
  - {method: grappa, tikhonov: 0.03, equalise: 0.5}
  - {method: grappa, tikhonov: 0.03, equalise: 0.75}
  - {method: grappa, tikhonov: 0.03, equalise: 1}
  - {method: grappa, tikhonov: 0.1, equalise: 0.5}
  - {method: grappa, tikhonov: 0.1, equalise: 0.75}
  - {method: grappa, tikhonov: 0.1, equalise: 1}
  - {method: grappa, tikhonov: 0.3, equalise: 0.5}
  - {method: grappa, tikhonov: 0.3, equalise: 0.75}
  - {method: grappa, tikhonov: 0.3, equalise: 1}
  - {method: jsense, damping: 7, degree: 5}
  - {method: jsense, damping: 7, degree: 10}
  - {method: jsense, damping: 7, degree: 15}
  - {method: jsense, damping: 20, degree: 5}
  - {method: jsense, damping: 20, degree: 10}
  - {method: jsense, damping: 20, degree: 15}
  - {method: jsense, damping: 60, degree: 5}
  - {method: jsense, damping: 60, degree: 10}
  - {method: jsense, damping: 60, degree: 15}
  - {method: irgn-tgv, beta: 2e-4, sobolev: 30}
  - {method: irgn-tgv, beta: 2e-4, sobolev: 60}
  - {method: irgn-tgv, beta: 2e-4, sobolev: 120}
  - {method: irgn-tgv, beta: 6e-4, sobolev: 30}
  - {method: irgn-tgv, beta: 6e-4, sobolev: 60}
  - {method: irgn-tgv, beta: 6e-4, sobolev: 120}
  - {method: irgn-tgv, beta: 2e-3, sobolev: 30}
  - {method: irgn-tgv, beta: 2e-3, sobolev: 60}
  - {method: irgn-tgv, beta: 2e-3, sobolev: 120}

# Written by pmri. Repeat the run with: pmri sweep --spec THIS_FILE -o DIR
version: 1
datasets:
  - path: "/scans/one.npy"
    name: "one"
set: {R: 2, acs: 8}
grid:
  lambda1: [0.001, 0.01]
rank: auto
format: npy
save: {phase: "phase.npy", coils: "coils.npy", kspace: "kspace.npy", sensitivities: "maps.npy", complex: "complex.npy", residual: "residual.npy"}

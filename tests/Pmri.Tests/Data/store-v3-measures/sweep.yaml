# Written by pmri. Repeat the run with: pmri sweep --spec THIS_FILE -o DIR
version: 1
datasets:
  - path: "/scans/head.npy"
    name: "head"
set: {R: 2, acs: 8}
grid:
  lambda1: [0.0001, 0.001, 0.01]
rank: auto
keep: measures
format: npy

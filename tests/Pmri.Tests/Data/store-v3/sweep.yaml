# Written by pmri. Repeat the run with: pmri sweep --spec THIS_FILE -o DIR
version: 1
datasets:
  - path: "/scans/cine.npz"
    name: "cine"
set: {pattern: kt, R: 2}
grid:
  joint: [frame, none]
  lambda1: [0.001, 0.01]
rank: auto
format: npy

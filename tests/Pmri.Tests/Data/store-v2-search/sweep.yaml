# Written by pmri. Repeat the run with: pmri sweep --spec THIS_FILE -o DIR
version: 1
datasets:
  - path: "/scans/head.npy"
    name: "head"
set: {R: 2, acs: 8}
search:
  budget: 6
  seed: 0
  batch: 2
  parameters: {lambda1: 0.0001..0.1}
rank: auto
format: npy

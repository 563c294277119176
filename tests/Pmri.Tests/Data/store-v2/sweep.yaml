# Written by pmri. Repeat the run with: pmri sweep --spec THIS_FILE -o DIR
version: 1
datasets:
  - path: "/scans/head.npy"
    name: "head"
masks: {"lines": "/scans/lines.npy"}
grid:
  method: [convex, adaptive]
points:
  - {pattern: random, R: 2, centre: 0.4, seed: 1}
  - {mask: lines}
rank: auto
format: npy

# Written by pmri. Repeat the run with: pmri sweep --spec THIS_FILE -o DIR
version: 1
datasets:
  - path: "/scans/accelerated.npz"
    name: "accelerated"
    variable: "kspace"
    axes: "coil,read,phase"
    calibration: "calibration"
grid:
  lambda1: [0.001, 0.01]
rank: auto
format: npy

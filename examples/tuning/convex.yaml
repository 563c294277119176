# The defaults of convex, then a step to either side in each weight, on the cases that they were tuned on.
# This writes those cases beside the spec, and runs it:
#   dotnet run --project tests/Pmri.Benchmarks -- tuning
datasets:
  - {path: brain8-R4.cfl, reference: brain8-R4-truth.cfl}
  - {path: brain8-R8.cfl, reference: brain8-R8-truth.cfl}
  - {path: brain8-R12.cfl, reference: brain8-R12-truth.cfl}
  - {path: brain8-R16.cfl, reference: brain8-R16-truth.cfl}
  - {path: folded-R4.cfl, reference: folded-R4-truth.cfl}
  - {path: brain8-random4.cfl, reference: brain8-random4-truth.cfl}
  - {path: brain8-random8.cfl, reference: brain8-random8-truth.cfl}
  - {path: folded-poisson8.cfl, reference: folded-poisson8-truth.cfl}
  - {path: gre16-4-16.cfl, reference: gre16-4-16-truth.cfl}
  - {path: gre16-random8.cfl, reference: gre16-random8-truth.cfl}
  - {path: chest-4-24.cfl, reference: chest-4-24-truth.cfl}
  - {path: chest-random4.cfl, reference: chest-random4-truth.cfl}
set:
  method: convex
points:
  - {}
  - {lambda1: 1e-4}
  - {lambda1: 4e-4}
  - {kappa: 2}
  - {kappa: 8}
  - {edges: 0}
  - {edges: 0.4}
  - {edges: 1.1}
  - {nullThreshold: 1.5e-5}
  - {nullThreshold: 6e-5}
  - {phaseFreedom: 0.05}
  - {phaseFreedom: 1}
  - {window: 5}
  - {window: 7}
  - {recalibrations: 0}
  - {recalibrations: 6}

# The defaults of adaptive, then a step to either side in each weight, on the cases that they were tuned on.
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
  method: adaptive
points:
  - {}
  - {threshold: 0.04}
  - {threshold: 0.12}
  - {coupling: 0.4}
  - {coupling: 1.6}
  - {passes: 3}
  - {passes: 8}

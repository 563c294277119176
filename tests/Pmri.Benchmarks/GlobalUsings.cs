global using System.Diagnostics;
global using Pmri.Benchmarks;
global using Pmri.Numerics.Arrays;
global using Pmri.Reconstruction;
global using Pmri.Reconstruction.Simulation;
global using Pmri.Reconstruction.Slices;
global using static Pmri.Reconstruction.Text;

global using System.Diagnostics;
global using Pmri.Benchmarks;
global using Pmri.Reconstruction;
global using Pmri.Reconstruction.Acquisition;
global using Pmri.Reconstruction.Arrays;
global using Pmri.Reconstruction.Simulation;
global using static Pmri.Reconstruction.Text;

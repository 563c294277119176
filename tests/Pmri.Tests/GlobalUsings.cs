global using Pmri.Numerics.Arrays;
global using Pmri.Numerics.Vectors;
global using Pmri.Reconstruction;
global using Pmri.Reconstruction.Simulation;
global using Pmri.Reconstruction.Slices;
global using static Pmri.Reconstruction.Text;
global using Pmri.Tests.Support;

global using Pmri.Reconstruction;
global using Pmri.Reconstruction.Acquisition;
global using Pmri.Reconstruction.Arrays;
global using Pmri.Reconstruction.Simulation;
global using static Pmri.Reconstruction.Text;
global using Pmri.Reconstruction.Vectors;
global using Pmri.Tests.Support;

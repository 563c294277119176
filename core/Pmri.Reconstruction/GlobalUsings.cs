global using System.Runtime.CompilerServices;
global using Pmri.Reconstruction.Arrays;
global using static Pmri.Reconstruction.Text;
global using Pmri.Reconstruction.Vectors;

[module: SkipLocalsInit]

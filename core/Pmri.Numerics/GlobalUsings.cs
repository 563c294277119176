global using System.Runtime.CompilerServices;
global using Pmri.Numerics.Arrays;
global using Pmri.Numerics.Vectors;
global using Pmri.Reconstruction;

[module: SkipLocalsInit]

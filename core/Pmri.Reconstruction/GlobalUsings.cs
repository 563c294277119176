global using System.Runtime.CompilerServices;
global using Pmri.Reconstruction.Arrays;
global using Pmri.Reconstruction.Vectors;
global using static System.FormattableString;

[module: SkipLocalsInit]

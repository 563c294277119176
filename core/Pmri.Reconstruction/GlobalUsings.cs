global using static System.FormattableString;
global using System.Runtime.CompilerServices;
global using Pmri.Reconstruction.Arrays;
global using Pmri.Reconstruction.Vectors;

[module: SkipLocalsInit]

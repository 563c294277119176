global using System.Runtime.CompilerServices;
global using Pmri.Numerics.Arrays;
global using Pmri.Numerics.Vectors;
global using static Pmri.Reconstruction.Text;

[module: SkipLocalsInit]

[assembly: TypeForwardedTo(typeof(Pmri.Reconstruction.Complex32))]

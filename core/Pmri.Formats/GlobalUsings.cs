global using System.Runtime.InteropServices;
global using Pmri.Numerics.Arrays;
global using Pmri.Reconstruction;
global using Pmri.Reconstruction.Corrections;
global using Pmri.Reconstruction.Slices;
global using static Pmri.Reconstruction.Text;

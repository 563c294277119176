global using static System.FormattableString;
global using System.Runtime.InteropServices;
global using Pmri.Reconstruction;
global using Pmri.Reconstruction.Acquisition;
global using Pmri.Reconstruction.Arrays;

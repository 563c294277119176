global using System.Runtime.InteropServices;
global using Pmri.Reconstruction;
global using Pmri.Reconstruction.Acquisition;
global using Pmri.Reconstruction.Arrays;
global using static Pmri.Reconstruction.Text;

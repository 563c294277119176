global using Pmri.Contracts;
global using Pmri.Formats;
global using Pmri.Formats.Files;
global using Pmri.Formats.Output;
global using Pmri.Reconstruction;
global using Pmri.Reconstruction.Settings;
global using static Pmri.Reconstruction.Text;
global using Pmri.Storage;

[assembly: System.Runtime.CompilerServices.TypeForwardedTo(typeof(Pmri.Client.PointResult))]

global using System.CommandLine;
global using Pmri.Client;
global using Pmri.Contracts;
global using Pmri.Formats;
global using Pmri.Formats.Output;
global using Pmri.Reconstruction;
global using Pmri.Reconstruction.Settings;
global using static Pmri.Reconstruction.Text;
global using Pmri.Storage;

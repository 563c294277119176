global using System.CommandLine;
global using static System.FormattableString;
global using Pmri.Client;
global using Pmri.Contracts;
global using Pmri.Formats;
global using Pmri.Formats.Output;
global using Pmri.Reconstruction;
global using Pmri.Reconstruction.Settings;
global using Pmri.Storage;

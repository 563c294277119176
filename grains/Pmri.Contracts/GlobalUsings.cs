global using static System.FormattableString;
global using Pmri.Reconstruction;
global using Pmri.Storage;

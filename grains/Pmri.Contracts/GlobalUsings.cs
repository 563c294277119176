global using Pmri.Reconstruction;
global using Pmri.Storage;
global using static System.FormattableString;

global using Pmri.Reconstruction;
global using static System.FormattableString;

global using Pmri.Reconstruction;
global using Pmri.Reconstruction.Settings;
global using static Pmri.Reconstruction.Text;

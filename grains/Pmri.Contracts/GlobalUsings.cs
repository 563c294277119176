global using Pmri.Reconstruction;
global using static Pmri.Reconstruction.Text;
global using Pmri.Storage;

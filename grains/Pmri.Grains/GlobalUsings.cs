global using Microsoft.Extensions.Logging;
global using Pmri.Contracts;
global using Pmri.Reconstruction;
global using static Pmri.Reconstruction.Text;
global using Pmri.Storage;

global using Microsoft.Extensions.Logging;
global using Pmri.Contracts;
global using Pmri.Reconstruction;
global using Pmri.Storage;

global using Microsoft.Extensions.DependencyInjection;
global using Microsoft.Extensions.Hosting;
global using Microsoft.Extensions.Logging;
global using Orleans.Configuration;
global using Pmri.Contracts;
global using Pmri.Grains.Workers;
global using Pmri.Reconstruction;
global using static Pmri.Reconstruction.Text;
global using Pmri.Storage;

using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Serialization;

namespace Pmri.Contracts;

/// <summary>What every host of a silo or a client needs.</summary>
[Experimental("PMRI_INTERNAL")]
public static class HostSetup
{
    public static IServiceCollection AddPmriHost(this IServiceCollection services) =>
        services
            .AddSingleton<IHostLifetime, NoSignals>()
            // Errors are told apart by their types, so ours must cross the wire as themselves.
            .Configure<ExceptionSerializationOptions>(options => options.SupportedNamespacePrefixes.Add("Pmri"));
}

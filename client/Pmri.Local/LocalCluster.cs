using Pmri.Client;
using Pmri.Reconstruction;
using Pmri.Reconstruction.Catalogue;
using Pmri.Silo.Folders;
using Pmri.Silo.Hosting;

namespace Pmri.Local;

/// <summary>A cluster of one silo inside this process. It opens no socket.</summary>
public static class LocalCluster
{
    /// <summary>Starts the silo, and gives its client. Disposing the client stops the silo.</summary>
    /// <param name="folder">
    /// Where jobs and results are kept, as by <c>pmri sweep -o</c>. With null they are removed at the end.
    /// </param>
    /// <param name="methods">The methods that the silo has; by default pmri's own.</param>
    /// <param name="workers">Solver threads; by default one a core.</param>
    /// <exception cref="InvalidInputException">The folder cannot be used, or is in use.</exception>
    public static PmriClient Start(string? folder = null, MethodCatalogue? methods = null, int? workers = null)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(workers ?? 1, 1, nameof(workers));
        methods ??= MethodCatalogue.BuiltIn;
        var store = folder is null ? LocalStore.Temporary() : LocalStore.Inside(folder);
        var silo = new EmbeddedSilo(store, workers ?? Environment.ProcessorCount, methods, log: null);
        return PmriClient.OfEmbeddedSilo(silo.GrainsAsync(), store.Blobs, methods, new Owned(silo, store));
    }

    private sealed class Owned(EmbeddedSilo silo, LocalStore store) : IAsyncDisposable
    {
        public async ValueTask DisposeAsync()
        {
            using (store)
                await silo.DisposeAsync();
        }
    }
}

using Pmri.Cli.Output;
using Pmri.Client.Runs;
using Pmri.Reconstruction.Catalogue;
using Pmri.Silo.Folders;
using Pmri.Silo.Hosting;
using Pmri.Storage.Stores;

namespace Pmri.Cli.Commands;

/// <summary>
/// A client with what it talks to: a cluster, or a silo in this process. Nothing past this point knows which.
/// </summary>
internal sealed class Backend(PmriClient client, Terminal terminal, Lazy<LocalStore>? store, bool isTemporary = false)
    : IAsyncDisposable
{
    private const long HeldBytes = 64 << 20;

    public PmriClient Client { get; } = Telling(terminal, client);

    public SweepRunner Runner { get; } = new(client, terminal) { IsResumable = !isTemporary };

    public bool IsLocal => store is not null;

    public static async Task<Backend> ConnectAsync(
        ClusterConnection connection,
        MethodCatalogue methods,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        var client = await PmriClient.ConnectAsync(connection, cancellation);
        client.Methods = methods;
        return new(client, terminal, null);
    }

    public static Backend Embed(
        LocalStore store,
        int workers,
        MethodCatalogue methods,
        Terminal terminal,
        IScanReader? reader = null
    ) =>
        Of(
            new EmbeddedSilo(store, workers, methods, terminal.Verbose ? terminal.Tell : null, reader),
            store,
            methods,
            terminal
        );

    /// <summary>For one job, of which nothing is kept.</summary>
    public static Backend Transient(int workers, MethodCatalogue methods, Terminal terminal)
    {
        // In a warm process, making and removing a folder is a tenth of a slice's time.
        var store = new Lazy<LocalStore>(LocalStore.Temporary);
        IBlobStore blobs = terminal.Caller is null
            ? store.Value.Blobs
            : new MemoryBlobStore(HeldBytes, new(() => store.Value.Blobs));
        var silo = new TransientSilo(blobs, workers, methods);
        return new(
            PmriClient.OfEmbeddedSilo(
                Task.FromResult(silo.Grains),
                blobs,
                methods,
                terminal.IsWholeProcess ? null : silo
            ),
            terminal,
            store,
            isTemporary: true
        );
    }

    public static Backend Of(EmbeddedSilo silo, LocalStore store, MethodCatalogue methods, Terminal terminal)
    {
        var client = PmriClient.OfEmbeddedSilo(
            silo.GrainsAsync(),
            store.Blobs,
            methods,
            terminal.IsWholeProcess ? null : silo
        );
        return new(client, terminal, new(store), store.IsTemporary);
    }

    /// <summary>A sweep's folder: through the Slurm job that is working there, or else in this process.</summary>
    public static async Task<Backend> OpenAsync(
        string folder,
        int workers,
        MethodCatalogue methods,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        if (LocalStore.TryInside(folder, cancellation) is { } free)
            return Embed(free, workers, methods, terminal);

        var store = Path.Combine(folder, LocalStore.FolderName);
        var client = await PmriClient.ConnectAsync(
            FolderCluster.Read(store) ?? throw LocalStore.InUse(folder),
            new FolderBlobStore(store),
            cancellation
        );
        client.Methods = methods;
        return new(client, terminal, null);
    }

    public async ValueTask DisposeAsync()
    {
        try
        {
            await Client.DisposeAsync();
        }
        finally
        {
            if (store is { IsValueCreated: true })
                store.Value.Dispose();
        }
    }

    private static PmriClient Telling(Terminal terminal, PmriClient client)
    {
        client.Setbacks = new SetbackNotice(terminal);
        client.Observer = terminal;
        return client;
    }
}

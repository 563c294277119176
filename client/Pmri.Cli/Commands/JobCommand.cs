using Pmri.Cli.Output;
using Pmri.Silo.Folders;

namespace Pmri.Cli.Commands;

/// <summary>A command on a cluster, or on the folder of a local sweep.</summary>
internal abstract class BackendCommand : PmriCommand
{
    private readonly Option<string> folder;
    private readonly ClusterOptionGroup cluster;
    private readonly PluginOption plugins;

    protected BackendCommand(string name, string description)
        : base(name, description)
    {
        folder = Option<string>("--dir", "The output folder of a local sweep, instead of a cluster.", "DIR");
        cluster = new(this);
        plugins = new(this);
    }

    public override async Task<int> RunAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        await using var backend = await OpenAsync(given, terminal, cancellation);
        return await RunAsync(backend, given, terminal, cancellation);
    }

    protected abstract Task<int> RunAsync(
        Backend backend,
        ParseResult given,
        Terminal terminal,
        CancellationToken cancellation
    );

    private async Task<Backend> OpenAsync(ParseResult given, Terminal terminal, CancellationToken cancellation)
    {
        var methods = plugins.Load(given, terminal);
        if (given.GetValue(folder) is not { } local)
        {
            var connection = cluster.Connection(given)
                ?? throw new InvalidInputException(
                    "Name a cluster with --cluster and --storage, or a local sweep's folder with --dir."
                );
            return await Backend.ConnectAsync(connection, methods, terminal, cancellation);
        }

        if (!LocalStore.ExistsIn(local))
            throw new InvalidInputException($"{Text.OneLine(local)} is not the folder of a local sweep.");
        return await Backend.OpenAsync(local, cluster.Workers(given), methods, terminal, cancellation);
    }
}

/// <summary>A command on one job.</summary>
internal abstract class JobCommand : BackendCommand
{
    private readonly Argument<string?> id;

    protected JobCommand(string name, string description, bool needsId)
        : base(name, description) =>
        id = Argument<string?>(
            "ID",
            needsId ? "The job." : "The job; by default the newest.",
            needsId ? ArgumentArity.ExactlyOne : ArgumentArity.ZeroOrOne
        );

    protected async Task<Job> FindAsync(Backend backend, ParseResult given, CancellationToken cancellation)
    {
        if (given.GetValue(id) is { } named)
            return await backend.Client.GetJobAsync(named, cancellation);
        if (await backend.Client.ListJobsAsync(cancellation) is not [.., var newest])
            throw new InvalidInputException("There are no jobs.");
        return await backend.Client.GetJobAsync(newest.Job, cancellation);
    }
}

using Pmri.Cli.Output;
using Pmri.Client.Runs;
using Pmri.Client.Saving;
using Pmri.Silo.Folders;

namespace Pmri.Cli.Commands;

/// <summary><c>recon</c> of one scan.</summary>
internal static class ReconIntoFile
{
    public static async Task<int> RunAsync(
        ReconOptions options,
        ParseResult given,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        var files = options.ReadOutputs(given);
        var patient = options.ReadPatient(given, files);
        var connection = options.Cluster.Connection(given);
        var workers = options.Cluster.Workers(given);
        var methods = options.LoadMethods(given, terminal);

        // A local silo starts while the scan is opened. A cluster is not troubled until the input is known to be good.
        await using var local =
            connection is not null ? null
            : options.Tunes(given) ? Backend.Embed(LocalStore.Temporary(), workers, methods, terminal)
            : Backend.Transient(workers, methods, terminal);
        var sweep = options.ReadSweep(given, methods);
        var guard = InputFiles.Guard(sweep, patient.Files);
        ScanRun.Check(sweep, files, guard);
        var returned = options.ReadReturned(given);
        foreach (var array in returned.Keys)
            sweep.UsedMethods()[0].ArrayNamed(array);
        var identity = patient.Of(sweep.Datasets[0]);

        await using var remote = connection is null
            ? null
            : await Backend.ConnectAsync(connection, methods, terminal, cancellation);
        var runner = (local ?? remote!).Runner;
        var run = new ScanRun(runner, files, guard)
        {
            Tunes = options.Tunes(given),
            Identity = identity,
            Returned = returned,
        };
        var uploaded = await runner.UploadAsync(sweep, cancellation);
        var (results, warnings) = await run.RunAsync(uploaded, cancellation);
        new ReconOutput(uploaded, files, run.Tunes).Print(results, warnings, run.Jobs[0].Noise, terminal);
        return Exit.Done;
    }
}

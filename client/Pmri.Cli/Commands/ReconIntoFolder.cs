using Pmri.Cli.Output;
using Pmri.Client.Runs;
using Pmri.Client.Saving;
using Pmri.Silo.Folders;

namespace Pmri.Cli.Commands;

/// <summary><c>recon</c> of a batch of scans.</summary>
internal static class ReconIntoFolder
{
    public static async Task<int> RunAsync(
        ReconOptions options,
        ParseResult given,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        var files = options.ReadSaves(given);
        var patient = options.ReadPatient(given, files);
        var connection = options.Cluster.Connection(given);
        var workers = options.Cluster.Workers(given);
        var methods = options.LoadMethods(given, terminal);

        await using var local = connection is null
            ? Backend.Embed(LocalStore.Temporary(), workers, methods, terminal)
            : null;
        var sweep = options.ReadSweep(given, methods);
        var guard = InputFiles.Guard(sweep, patient.Files);
        if (options.ReadReturned(given).Count > 0)
            throw new InvalidInputException("Arrays are returned of one scan only, into one file or DICOM series.");
        using var batch = new ScanBatch(sweep, options.Output(given), files, guard)
        {
            Tunes = options.Tunes(given),
            Workers = workers,
            Patient = patient,
        };
        batch.Prepare();

        await using var remote = connection is null
            ? null
            : await Backend.ConnectAsync(connection, methods, terminal, cancellation);
        var outcomes = await batch.RunAsync((local ?? remote!).Runner, cancellation);
        return BatchOutput.Print(outcomes, options.Output(given), sweep.Outputs.Format, terminal);
    }
}

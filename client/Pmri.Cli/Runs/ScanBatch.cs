using Pmri.Cli.Output;
using Pmri.Client.Saving;
using Pmri.Client.Sweeps;
using Pmri.Formats.Bytes;
using Pmri.Reconstruction.Results;
using Pmri.Storage.Stores;

namespace Pmri.Cli.Runs;

/// <summary>
/// Many scans at one setting, each into a file of its own name. A few are under way at once, and each one's job is
/// deleted when its image is written, so neither memory nor the store grows with their number.
/// </summary>
/// <param name="sweep">The scans and the setting.</param>
/// <param name="folder">Gets the images.</param>
/// <param name="saves">Further arrays, with what their files' names are to end in.</param>
/// <param name="tunes">Whether each scan's weights are searched first.</param>
/// <param name="guard">Of the outputs.</param>
/// <param name="terminal">Told of each failure as it happens.</param>
internal sealed class ScanBatch(
    Sweep sweep,
    string folder,
    Dictionary<string, string> saves,
    bool tunes,
    OutputGuard guard,
    Terminal terminal
) : IDisposable
{
    // Reading a scan holds far more memory than waiting for it.
    private readonly SemaphoreSlim reading = new(2);

    public PatientSource Patient { get; init; } = new(Named: null);

    public static string OutputOf(SweepDataset dataset, string folder, string ending) =>
        Path.Combine(folder, $"{ScanFolder.Stem(dataset.Path)}.{ending}");

    /// <summary>Makes the folder, unless an output would replace a scan or another output.</summary>
    /// <param name="sweep">The scans.</param>
    /// <param name="folder">Gets their outputs.</param>
    /// <param name="endings">What the file of each array is to end in.</param>
    /// <param name="guard">Of the outputs.</param>
    public static void Prepare(Sweep sweep, string folder, Dictionary<string, string> endings, OutputGuard guard)
    {
        var outputs = sweep
            .Datasets.GroupBy(
                dataset => OutputOf(dataset, folder, endings.Values.First()),
                StringComparer.OrdinalIgnoreCase
            )
            .ToList();
        if (outputs.Find(alike => alike.Count() > 1) is { } clash)
            throw new InvalidInputException(
                $"{string.Join(" and ", clash.Take(2).Select(dataset => Text.OneLine(dataset.Path)))} would both "
                    + $"become {Text.OneLine(Path.GetFileName(clash.Key))}. Rename one, or run them into two folders."
            );
        foreach (var dataset in sweep.Datasets)
        {
            foreach (var (array, ending) in endings)
                OutputFormats.Check(OutputOf(dataset, folder, ending), array, guard);
        }
        OutputFolder.Create(folder, ScanOutcome.TableName, guard);
    }

    /// <param name="backend">Computes them.</param>
    /// <param name="atOnce">The scans that may be under way.</param>
    /// <param name="cancellation">Stops the run, which keeps the images that are written.</param>
    public async Task<ScanOutcome[]> RunAsync(Backend backend, int atOnce, CancellationToken cancellation)
    {
        var outcomes = new ScanOutcome[sweep.Datasets.Count];
        var done = 0;
        using var bar = new ProgressBar(terminal, "Scans");
        var options = new ParallelOptions { MaxDegreeOfParallelism = atOnce, CancellationToken = cancellation };
        await Parallel.ForAsync(0, outcomes.Length, options, async (index, token) =>
        {
            outcomes[index] = await RunAsync(backend, sweep.Datasets[index], token);
            if (outcomes[index].Failure is { } failure)
                terminal.Skip(failure);
            bar.Show(Interlocked.Increment(ref done), outcomes.Length);
        });
        return outcomes;
    }

    public void Dispose() => reading.Dispose();

    private async Task<ScanOutcome> RunAsync(Backend backend, SweepDataset dataset, CancellationToken cancellation)
    {
        // Several scans are under way, and the one bar counts them.
        if (sweep.Datasets.Count > 1)
            LongWork.ShowTo(null);

        var own = sweep.Unvaried([dataset]);
        var files = saves.ToDictionary(save => save.Key, save => OutputOf(dataset, folder, save.Value));
        var image = files[ArrayKind.Image.Name] = OutputOf(dataset, folder, sweep.Format);
        var about = terminal with { Subject = dataset.Name };
        var run = new ScanRun(backend, own, files, guard, about);
        var outcome = new ScanOutcome(dataset, OutputFormats.ShownName(image));
        try
        {
            var request = RequestOf(own);
            if (
                Sidecar.Read(image) is { } earlier
                && earlier["request"]?.ToString() == request
                && Sidecar.Vouches(earlier, files)
                && outcome.From(earlier) is { } kept
            )
            {
                about.Doubt(kept.Doubts);
                return kept with { IsKept = true };
            }

            await reading.WaitAsync(cancellation);
            try
            {
                ScanRun.Check(own, files, guard);
                run.Identity = Patient.Of(dataset);
                await run.UploadAsync(cancellation);
            }
            finally
            {
                reading.Release();
            }

            run.Upload.Account = run.Upload.Account with { Request = request };
            outcome = await run.FinishAsync(tunes, cancellation) is [var doubt, ..]
                ? outcome.Failed($"--strict wrote no image. {doubt}")
                : outcome.From(Sidecar.Read(image)) ?? outcome.Failed("Another program changed its sidecar.");
        }
        catch (Exception error) when (error is InvalidInputException or TasksFailedException)
        {
            outcome = outcome.Failed(error.Message);
        }

        foreach (var job in run.Jobs)
            await job.DeleteAsync(cancellation);
        return outcome;
    }

    /// <summary>All that decides the image, with each input's size and time in place of its content.</summary>
    private string RequestOf(Sweep own)
    {
        var method = own.UsedMethods()[0];
        var inputs = ScanFiles
            .Of(own.Datasets[0])
            .Concat(own.Masks.Files.Values)
            .Concat(own.Plugins)
            .Select(RealPath.FileAt)
            .Where(file => file.Exists);
        var stamps = inputs.Select(file => Invariant($"{file.Length} {file.LastWriteTimeUtc.Ticks}"));
        string[] parts =
        [
            SpecWriter.Write(own),
            own.Points()[0].ToString(),
            Invariant($"{own.Methods.AlgorithmVersion} {method.Version} {tunes} {Patient.Named}"),
            .. saves.Select(save => save.ToString()),
            .. stamps,
        ];
        return BlobNames.Hex(BlobNames.Hash(string.Join('\n', parts)));
    }
}

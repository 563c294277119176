using Pmri.Client.Saving;
using Pmri.Client.Sweeps;
using Pmri.Client.Uploads;
using Pmri.Formats.Bytes;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Results;
using Pmri.Storage.Stores;

namespace Pmri.Client.Runs;

/// <summary>
/// Many scans at one setting, each into a file of its own name. A few are under way at once, and each one's job is
/// deleted when its image is written, so neither memory nor the store grows with their number.
/// </summary>
/// <param name="sweep">The scans and the setting.</param>
/// <param name="folder">Gets the images.</param>
/// <param name="saves">Further arrays, with what their files' names are to end in.</param>
/// <param name="guard">Of the outputs.</param>
internal sealed class ScanBatch(Sweep sweep, string folder, Dictionary<string, string> saves, OutputGuard guard)
    : IDisposable
{
    private const int ScansAtOnceOnCluster = 32;

    // Reading a scan holds far more memory than waiting for it.
    private readonly SemaphoreSlim reading = new(2);

    public PatientSource Patient { get; init; } = new(Named: null);

    /// <summary>Whether each scan's weights are searched first.</summary>
    public bool Tunes { get; init; }

    /// <summary>The solver threads of a local client.</summary>
    public int Workers { get; init; } = Environment.ProcessorCount;

    public static string OutputOf(string scan, string folder, string ending) =>
        Path.Combine(folder, $"{ScanFolder.Stem(scan)}.{ending}");

    public static string TableIn(string folder, string format) =>
        Path.Combine(format == BidsName.Extension ? BidsName.RecordsIn(folder) : folder, BatchTable.Name);

    /// <summary>Makes the folder, unless an output would replace a scan or another output.</summary>
    /// <param name="sweep">The scans.</param>
    /// <param name="folder">Gets their outputs.</param>
    /// <param name="endings">What the file of each array is to end in.</param>
    /// <param name="guard">Of the outputs.</param>
    public static void Prepare(Sweep sweep, string folder, Dictionary<string, string> endings, OutputGuard guard)
    {
        var outputs = sweep
            .Datasets.GroupBy(
                dataset =>
                    OutputOf(dataset.Path, folder, endings.Values.First()) is var path && BidsName.Of(path) is { } name
                        ? name.Stem
                        : path,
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
                OutputFormats.Check(OutputOf(dataset.Path, folder, ending), array, guard);
        }
        OutputFolder.Create(Path.GetDirectoryName(TableIn(folder, endings.Values.First()))!, BatchTable.Name, guard);
    }

    /// <summary>Refuses what cannot be done, and makes the folder.</summary>
    public void Prepare()
    {
        if (sweep.Settings.Varied.Any())
            throw new InvalidInputException("A batch has one setting. To try several, run a sweep.");
        if (sweep.Outputs.Compared.Count > 0)
            throw new InvalidInputException("To compare many scans, give the same options to 'pmri sweep'.");
        if (saves.Values.Any(file => Path.GetFileName(file) != file))
            throw new InvalidInputException(
                "With many scans, --save takes a plain name such as phase.npy, which is added to each scan's."
            );
        foreach (var array in saves.Keys)
            sweep.UsedMethods()[0].ArrayNamed(array);
        Prepare(sweep, folder, saves.Prepend(new(ArrayKind.Image.Name, sweep.Outputs.Format)).ToDictionary(), guard);
    }

    /// <summary>Writes the images, and then the table of what became of each scan.</summary>
    /// <param name="runner">Computes them, and is told of each failure as it happens.</param>
    /// <param name="cancellation">Stops the run, which keeps the images that are written.</param>
    public async Task<ScanOutcome[]> RunAsync(SweepRunner runner, CancellationToken cancellation)
    {
        // A scan may be a single slice, and the next must be ready when a core is.
        var atOnce = runner.Client.IsLocal ? Workers + 2 : ScansAtOnceOnCluster;
        var outcomes = new ScanOutcome[sweep.Datasets.Count];
        var done = 0;
        using var bar = runner.Observer.Begin("Scans");
        var options = new ParallelOptions { MaxDegreeOfParallelism = atOnce, CancellationToken = cancellation };
        await Parallel.ForAsync(0, outcomes.Length, options, async (index, token) =>
        {
            outcomes[index] = await RunAsync(runner.About(sweep.Datasets[index].Name), sweep.Datasets[index], token);
            if (outcomes[index].Failure is { } failure)
                runner.Observer.Skip(failure);
            bar.Show(Interlocked.Increment(ref done), outcomes.Length);
        });
        guard.WriteText(TableIn(folder, sweep.Outputs.Format), BatchTable.Of(outcomes));
        return outcomes;
    }

    public void Dispose() => reading.Dispose();

    private async Task<ScanOutcome> RunAsync(SweepRunner runner, SweepDataset dataset, CancellationToken cancellation)
    {
        // Several scans are under way, and the one bar counts them.
        if (sweep.Datasets.Count > 1)
            LongWork.ShowTo(null);

        var own = sweep.Unvaried([dataset]);
        var files = saves.ToDictionary(save => save.Key, save => OutputOf(dataset.Path, folder, save.Value));
        var image = files[ArrayKind.Image.Name] = OutputOf(dataset.Path, folder, sweep.Outputs.Format);
        var run = new ScanRun(runner, files, guard) { Tunes = Tunes };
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
                runner.Observer.Warn(kept.Doubts, kept.Doubts);
                return kept.Kept();
            }

            UploadedSweep uploaded;
            await reading.WaitAsync(cancellation);
            try
            {
                ScanRun.Check(own, files, guard);
                run.Identity = Patient.Of(dataset);
                uploaded = await runner.UploadAsync(own, cancellation);
            }
            finally
            {
                reading.Release();
            }

            uploaded.Scans[0].Account = uploaded.Scans[0].Account with { Request = request };
            await run.RunAsync(uploaded, cancellation);
            outcome = outcome.From(Sidecar.Read(image)) ?? outcome.Failed("Another program changed its sidecar.");
        }
        catch (Exception error) when (error is InvalidInputException or TasksFailedException or StrictRefusalException)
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
            .Concat(own.Settings.Masks.Files.Values)
            .Concat(own.Plugins)
            .Select(RealPath.FileAt)
            .Where(file => file.Exists);
        var stamps = inputs.Select(file => Invariant($"{file.Length} {file.LastWriteTimeUtc.Ticks}"));
        string[] parts =
        [
            SpecWriter.Write(own),
            own.Points()[0].ToString(),
            Invariant(
                $"{own.Methods.AlgorithmVersion} {MethodCatalogue.NonCartesianVersion} {method.Version} {Tunes} "
                    + $"{Patient.Named}"
            ),
            .. saves.Select(save => save.ToString()),
            .. stamps,
        ];
        return BlobNames.Hex(BlobNames.Hash(string.Join('\n', parts)));
    }
}

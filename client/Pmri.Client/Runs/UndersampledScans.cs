using Pmri.Client.Saving;
using Pmri.Reconstruction.Results;

namespace Pmri.Client.Runs;

/// <summary>The very samples that a sweep reconstructs, written for other programs.</summary>
/// <param name="Folders">One for each sampling.</param>
/// <param name="Files">Those that were written. A bad scan among several has none.</param>
internal sealed record UndersampledScans(List<string> Folders, List<string> Files)
{
    public static UndersampledScans Write(
        Sweep sweep,
        string output,
        string extension,
        IRunObserver observer,
        CancellationToken cancellation
    )
    {
        var folders = sweep
            .Points()
            .Undersamplings.ToDictionary(sampling => sampling, sampling => Path.Combine(output, sampling.Label));
        var guard = InputFiles.Guard(sweep);
        foreach (var folder in folders.Values)
            ScanBatch.Prepare(sweep, folder, new() { [ArrayKind.KSpace.Name] = extension }, guard);

        List<string> written = [];
        foreach (var dataset in sweep.Datasets)
        {
            try
            {
                using var opened = Scan.Open(dataset.Path, dataset.Options);
                var masks = new OwnMasks(opened, sweep.Settings.Masks.Files, folders.Keys);
                foreach (var (sampling, folder) in folders)
                {
                    var path = ScanBatch.OutputOf(dataset.Path, folder, extension);
                    KSpaceExport.Write(path, opened.Layout, guard, index =>
                    {
                        cancellation.ThrowIfCancellationRequested();
                        return masks.Read(index).Undersample(sampling);
                    });
                    written.Add(path);
                }
                observer.About(dataset.Name).Warn(opened.Doubts, opened.Doubts);
            }
            catch (InvalidInputException error) when (sweep.Datasets.Count > 1)
            {
                observer.Skip(error.Message);
            }
        }

        return new([.. folders.Values], written);
    }
}

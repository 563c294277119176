using Pmri.Client.Runs;
using Pmri.Client.Saving;

namespace Pmri.Reports.Folders;

/// <summary>The volumes of one point of a job, as they were written.</summary>
/// <param name="Paths">One for each dataset.</param>
/// <param name="Warnings">All of them.</param>
/// <param name="Doubts">Those that call an image probably wrong.</param>
internal sealed record PointVolumes(List<string> Paths, List<string> Warnings, List<string> Doubts)
{
    /// <param name="job">The sweep.</param>
    /// <param name="point">Its number.</param>
    /// <param name="dataset">The name of the one to write, or null for all.</param>
    /// <param name="path">A file, or a folder.</param>
    /// <param name="options">What else to write, and how.</param>
    /// <param name="cancellation">Stops the fetching.</param>
    public static async Task<PointVolumes> WriteAsync(
        Job job,
        int point,
        string? dataset,
        string path,
        FolderOptions options,
        CancellationToken cancellation
    )
    {
        var spec = (await job.PlanAsync(cancellation)).Spec;
        var chosen = Enumerable
            .Range(0, spec.Datasets.Length)
            .Where(index => dataset is null || spec.Datasets[index].Name == dataset)
            .ToList();
        var names = string.Join(", ", spec.Datasets.Select(own => own.Name));
        var isFile = OutputFormats.FindExtension(path) is not null;
        if (chosen.Count == 0 || isFile && chosen.Count > 1)
            throw new InvalidInputException($"Choose one dataset with --dataset: {Text.Excerpt(names)}.");
        var doubts = await job.GetDoubtsAsync(point, chosen, cancellation);
        StrictRefusalException.ThrowIf(options.IsStrict, doubts);
        if (!isFile)
            OutputFolder.Create(path, "image", options.Guard);

        var files = new JobVolumes(job, spec);
        var extension = options.Format ?? files.Outline.Outputs.Format;
        var stem = Path.Combine(path, Invariant($"point-{point}"));
        var volumes = chosen.ConvertAll(index => isFile ? path : files.Names.Of(stem, index, extension));
        var placed = isFile ? options : options with { Saves = OutputFolder.Placed(options.Saves!, path) };
        List<string> warnings = [.. doubts];
        foreach (var (index, volume) in chosen.Zip(volumes))
        {
            using var pending = new PendingFiles(options.Guard);
            var arrays = files.Names.Arrays(volume, placed.Saves!, chosen.Count > 1 ? index : null);
            warnings.AddRange(await files.WriteAsync(point, index, arrays, options.Patient, pending, cancellation));
            pending.Commit();
        }

        return new(volumes.ConvertAll(OutputFormats.ShownName), [.. warnings.Distinct()], doubts);
    }
}

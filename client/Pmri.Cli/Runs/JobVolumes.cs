using Pmri.Client.Saving;
using Pmri.Client.Sweeps;
using Pmri.Reconstruction.Results;
using Pmri.Studies.Plans;

namespace Pmri.Cli.Runs;

/// <summary>
/// Names and writes a job's volumes. What all its scans share is worked out once, since they may be thousands.
/// </summary>
internal sealed class JobVolumes(Job job, JobSpec spec)
{
    /// <summary>The sweep as it was submitted, without its points.</summary>
    public Sweep Outline => field ??= SpecReader.ParseOutline(spec.Sweep);

    private string[] Inputs => field ??= [.. Outline.Datasets.SelectMany(ScanFiles.Of)];

    private string[] Suffixes => field ??= SafeNames(allowed: "-_");

    private string[] OwnNames => field ??= SafeNames(allowed: "-_. +(),");

    /// <summary>
    /// With several datasets each volume carries its dataset's name, less whatever a file name cannot hold.
    /// </summary>
    public string Name(string stem, int dataset, string format) =>
        spec.Datasets.Length == 1 ? $"{stem}.{format}" : $"{stem}.{Suffixes[dataset]}.{format}";

    /// <summary>As near to the scan's own name as a file's can be.</summary>
    public string OwnName(int dataset, string format) => $"{OwnNames[dataset]}.{format}";

    /// <summary>
    /// Writes one point of one dataset: the image, and further arrays under their dataset's name if asked.
    /// </summary>
    /// <returns>The warnings.</returns>
    public async Task<IReadOnlyList<string>> SaveAsync(
        int point,
        int dataset,
        string image,
        FolderOptions options,
        bool nameDataset,
        CancellationToken cancellation
    )
    {
        var saves = options.Saves ?? [];
        var plan = await job.PlanAsync(cancellation);
        var files = new Dictionary<string, string> { [ArrayKind.Image.Name] = image };
        foreach (var (array, path) in saves)
        {
            var extension = OutputFormats.ExtensionOf(path);
            files[array] = nameDataset ? Name(path[..^(extension.Length + 1)], dataset, extension) : path;
        }

        if (saves.Count > 0 && (uint)point < plan.Points.Count)
        {
            var layout = LayoutJson.Read(plan.Manifests[dataset].Layout);
            OutputGuard.Check(files, plan.Points[point].Current().Method, layout, Inputs);
        }

        var identity = options.Patient.Named is null ? null : options.Patient.Of(Outline.Datasets[dataset]);
        return await job.SaveAsAsync(identity, point, files, dataset, cancellation);
    }

    /// <summary>Names that would be alike get their datasets' numbers too.</summary>
    private string[] SafeNames(string allowed)
    {
        var names = Array.ConvertAll(spec.Datasets, dataset =>
            string.Concat(dataset.Name.Take(80).Select(c => char.IsLetterOrDigit(c) || allowed.Contains(c) ? c : '_'))
        );
        var alike = names.ToLookup(name => name, StringComparer.OrdinalIgnoreCase);
        return [.. names.Select((name, dataset) => alike[name].Count() > 1 ? Invariant($"{name}.{dataset}") : name)];
    }
}

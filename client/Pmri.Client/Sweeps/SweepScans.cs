using System.Collections;
using Pmri.Client.Sweeps;
using Pmri.Formats.Arrays;

namespace Pmri.Client;

/// <summary>A scan file, how to read it, and its name in the results.</summary>
internal sealed record SweepDataset(string Name, string Path, ScanOptions Options);

/// <summary>A sweep's scans, each under a name of its own.</summary>
internal sealed class SweepScans(IEnumerable<SweepDataset> scans) : IReadOnlyList<SweepDataset>
{
    public const int MaxDatasets = 10_000;

    private readonly List<SweepDataset> datasets = [.. scans];

    /// <summary>Opening a raw file takes seconds, so the copy that is submitted does not count again.</summary>
    private Dictionary<SweepDataset, int> counted = [];

    public int Count => datasets.Count;

    /// <summary>Whether a scan that cannot be read is left out, instead of ending the sweep.</summary>
    public bool SkipsBad { get; set; }

    /// <summary>Why scans were left out.</summary>
    public List<string> Skipped { get; private init; } = [];

    /// <summary>Whether the winners' volumes are written only under their scans' own names.</summary>
    public bool KeepsNames { get; set; }

    public SweepDataset this[int index] => datasets[index];

    public SweepScans Copy() =>
        new(datasets)
        {
            SkipsBad = SkipsBad,
            Skipped = [.. Skipped],
            KeepsNames = KeepsNames,
            counted = new(counted),
        };

    /// <exception cref="InvalidInputException">The scan cannot be opened.</exception>
    public int ImagesOf(SweepDataset dataset)
    {
        if (counted.TryGetValue(dataset, out var images))
            return images;
        using var scan = Scan.Open(dataset.Path, dataset.Options);
        return counted[dataset] = scan.Layout.Images;
    }

    public void Add(string path, ScanOptions? options, string? name)
    {
        if (Directory.Exists(path) && !ArrayFile.Exists(path))
        {
            KeepsNames = true;
            foreach (var scan in new ScanFolder(path).Scans())
                Add(scan, options, name is null ? null : $"{name}-{ScanFolder.Stem(scan)}");
            return;
        }

        if (datasets.Count == MaxDatasets)
            throw new InvalidInputException(Invariant($"A sweep takes at most {MaxDatasets:N0} datasets."));
        var wanted = Text.OneLine(name ?? Path.GetFileNameWithoutExtension(path));
        if (wanted.Length > 255)
            throw new InvalidInputException("A dataset's name has at most 255 characters.");
        var unique = wanted;
        for (var copy = 2; datasets.Exists(dataset => dataset.Name == unique); copy++)
            unique = Invariant($"{wanted}-{copy}");
        datasets.Add(new(unique, path, options ?? new()));
    }

    /// <summary>Leaves out a scan that cannot be read, if that was asked for and another is left.</summary>
    public void LeaveOut(SweepDataset dataset, InvalidInputException error)
    {
        if (!SkipsBad || datasets.Count == 1)
            throw datasets.Count == 1
                ? error
                : new InvalidInputException($"{error.Message} To go on without it, give --skip-bad.", error);
        datasets.Remove(dataset);
        Skipped.Add($"{dataset.Name} is left out. {error.Message}");
    }

    /// <summary>Files that the options then name are not scans, even if they lie in a folder of scans.</summary>
    public void ReplaceOptions(Func<ScanOptions, ScanOptions> change, IEnumerable<string> masks)
    {
        var listed = new Dictionary<string, ScanFolder>();
        for (var i = 0; i < datasets.Count; i++)
            datasets[i] = datasets[i] with
            {
                Options = ScanFiles.Matched(change(datasets[i].Options), datasets[i].Path, listed),
            };

        for (var i = datasets.Count - 1; i >= 0; i--)
            Multiply(i);

        var companions = datasets
            .SelectMany(dataset => ScanFiles.Of(dataset).Skip(1))
            .Concat(masks)
            .Select(Path.GetFullPath)
            .ToHashSet();
        if (KeepsNames && !datasets.TrueForAll(IsCompanion))
            datasets.RemoveAll(IsCompanion);

        bool IsCompanion(SweepDataset dataset) => companions.Contains(Path.GetFullPath(dataset.Path));
    }

    /// <summary>Other spokes a frame make other images, so each value of a list gets a dataset of its own.</summary>
    private void Multiply(int index)
    {
        var (name, path, options) = datasets[index];
        if (options.SpokesPerFrame?.Split(',') is not [_, _, ..] counts)
            return;
        if (datasets.Count + counts.Length > MaxDatasets)
            throw new InvalidInputException(Invariant($"A sweep takes at most {MaxDatasets:N0} datasets."));
        datasets.RemoveAt(index);
        datasets.InsertRange(
            index,
            counts.Select(count => new SweepDataset(
                $"{name}-spokes{count}",
                path,
                options with
                {
                    SpokesPerFrame = count,
                }
            ))
        );
    }

    public IEnumerator<SweepDataset> GetEnumerator() => datasets.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}

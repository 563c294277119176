using Pmri.Reconstruction.Results;

namespace Pmri.Client.Runs;

/// <summary>The file names of a sweep's volumes. They are worked out once, since its scans may be thousands.</summary>
/// <param name="datasets">The names of its datasets.</param>
internal sealed class VolumeNames(string[] datasets)
{
    public int Count => datasets.Length;

    private string[] Suffixes => field ??= SafeNames(allowed: "-_");

    private string[] OwnNames => field ??= SafeNames(allowed: "-_. +(),");

    /// <summary>
    /// With several datasets each volume carries its dataset's name, less whatever a file name cannot hold.
    /// </summary>
    public string Of(string stem, int dataset, string format) =>
        Count == 1 ? $"{stem}.{format}" : $"{stem}.{Suffixes[dataset]}.{format}";

    /// <summary>As near to the scan's own name as a file's can be.</summary>
    public string Own(int dataset, string format) => $"{OwnNames[dataset]}.{format}";

    /// <summary>The file of each array.</summary>
    /// <param name="image">That of the image.</param>
    /// <param name="saves">Those of the further arrays.</param>
    /// <param name="dataset">The one whose name the further arrays are to carry, if any.</param>
    public Dictionary<string, string> Arrays(string image, Dictionary<string, string> saves, int? dataset)
    {
        var files = new Dictionary<string, string> { [ArrayKind.Image.Name] = image };
        foreach (var (array, path) in saves)
        {
            var extension = OutputFormats.ExtensionOf(path);
            files[array] = dataset is { } own ? Of(path[..^(extension.Length + 1)], own, extension) : path;
        }
        return files;
    }

    /// <summary>Names that would be alike get their datasets' numbers too.</summary>
    private string[] SafeNames(string allowed)
    {
        var names = Array.ConvertAll(datasets, name =>
            string.Concat(name.Take(80).Select(c => char.IsLetterOrDigit(c) || allowed.Contains(c) ? c : '_'))
        );
        var alike = names.ToLookup(name => name, StringComparer.OrdinalIgnoreCase);
        return [.. names.Select((name, dataset) => alike[name].Count() > 1 ? Invariant($"{name}.{dataset}") : name)];
    }
}

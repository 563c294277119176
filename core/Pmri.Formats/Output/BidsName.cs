namespace Pmri.Formats.Output;

/// <summary>
/// The name of an image in a BIDS dataset. The path <c>DIR/NAME.bids</c> stands for a scan in dataset DIR.
/// </summary>
/// <param name="Dataset">The dataset's folder.</param>
/// <param name="Entities">Each key's label.</param>
/// <param name="Suffix">The kind of image; null if the name does not say.</param>
internal sealed record BidsName(string Dataset, Dictionary<string, string> Entities, string? Suffix)
{
    public const string Extension = "bids";

    private const int LongestLabel = 40;

    /// <summary>In the order that BIDS prescribes. Those from <c>echo</c> on come from the scan.</summary>
    private static readonly string[] Keys =
    [
        "sub",
        "ses",
        "task",
        "acq",
        "ce",
        "rec",
        "dir",
        "run",
        "echo",
        "inv",
        "part",
        "chunk",
    ];

    private static readonly string[] Functional = ["bold", "sbref"];
    private static readonly string[] Anatomical =
    [
        "T1w",
        "T2w",
        "PDw",
        "PDT2",
        "T2starw",
        "FLAIR",
        "angio",
        "MEGRE",
        "MESE",
        "IRT1",
        "MP2RAGE",
    ];

    public bool IsFunctional => Functional.Contains(Suffix);

    public string SubjectFolder => Path.Combine(Dataset, $"sub-{Entities["sub"]}");

    /// <summary>The path without an extension.</summary>
    public string Stem =>
        Path.Combine(
            SubjectFolder,
            Entities.TryGetValue("ses", out var session) ? $"ses-{session}" : "",
            IsFunctional ? "func" : "anat",
            string.Concat(Keys.Where(Entities.ContainsKey).Select(key => $"{key}-{Entities[key]}_")) + Suffix
        );

    /// <summary>
    /// A name that begins with <c>sub-</c> keeps its entities and suffix. Any other is the subject's label.
    /// </summary>
    /// <returns>Null if the path does not stand for a scan in a dataset.</returns>
    public static BidsName? Of(string path)
    {
        if (!path.EndsWith("." + Extension, StringComparison.OrdinalIgnoreCase))
            return null;
        var (dataset, name) = (Path.GetDirectoryName(path) ?? "", Path.GetFileNameWithoutExtension(path));
        var words = name.StartsWith("sub-", StringComparison.Ordinal) ? name.Split('_') : [$"sub-{name}"];
        var entities = words
            .Select(word => word.Split('-', 2))
            .Where(pair => pair.Length == 2 && Keys.TakeWhile(key => key != "echo").Contains(pair[0]))
            .DistinctBy(pair => pair[0])
            .ToDictionary(pair => pair[0], pair => LabelOf(pair[1]));
        return new(dataset, entities, Functional.Concat(Anatomical).FirstOrDefault(suffix => suffix == words[^1]));
    }

    /// <summary>Where pmri's own records go. BIDS leaves <c>code</c> to its users.</summary>
    public static string RecordsIn(string dataset) => Path.Combine(dataset, "code", "pmri");

    public BidsName With(string key, string label) => this with { Entities = new(Entities) { [key] = label } };

    /// <summary>
    /// A label has only ASCII letters and digits. One that loses more than punctuation gets a hash instead.
    /// </summary>
    private static string LabelOf(string text)
    {
        var label = string.Concat(text.Where(char.IsAsciiLetterOrDigit));
        var isWhole = label.Length is > 0 and <= LongestLabel && label.Length == text.Count(char.IsLetterOrDigit);
        return isWhole ? label : string.Concat(label.Take(LongestLabel)) + Invariant($"{Provenance.NumberOf(text)}");
    }
}

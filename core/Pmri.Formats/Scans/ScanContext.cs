using Pmri.Formats.Arrays;

namespace Pmri.Formats.Scans;

/// <summary>The files and options a scan is read from, and the account that <c>pmri info</c> gives of it.</summary>
internal sealed class ScanContext(ArrayFile file, ScanOptions options) : IDisposable
{
    private const int MaxLines = 40;

    public ArrayFile File => file;

    public ScanOptions Options { get; set; } = options;

    public string Format { get; set; } = file.Format;

    public List<string> Found { get; } = [];

    public List<string> Assumed { get; } = [];

    public List<string> Steps { get; } = [];

    /// <summary>Reasons to think that the image will be wrong, each with what to do.</summary>
    public List<string> Doubts { get; } = [];

    /// <summary>The doubt about a spike in k-space, if one has been seen.</summary>
    public string? Spike { get; set; }

    /// <summary>False once something else has been found that looks like one.</summary>
    public bool HeedsSpikes { get; set; } = true;

    public void Assume(string assumption) => AddOnce(Assumed, assumption);

    public void Step(string step) => AddOnce(Steps, step);

    public void Doubt(string doubt) => AddOnce(Doubts, doubt);

    /// <summary>Names the images of a raw file that no readout belongs to.</summary>
    public void DoubtMissing(VolumeLayout layout, IEnumerable<int> present)
    {
        var missing = Enumerable.Range(0, layout.Images).Except(present).ToList();
        if (missing.Count > 0)
            Doubt(
                $"Nothing was acquired for {ImageNames.Of(layout, missing)}, which will be blank. The scan "
                    + "may have been interrupted."
            );
    }

    /// <summary>
    /// The array an option names: a variable of the scan's file, another file, or <c>file:variable</c>.
    /// </summary>
    public StoredArray Find(string reference, string option)
    {
        var (other, variable) = Locate(reference, option);
        return Choose(other, variable, option);
    }

    /// <summary>The trajectory that the options give by its name. A variable or file of that name wins.</summary>
    public SpokePattern? NamedTrajectory() =>
        Options.Trajectory is { } name && file.Find(name) is null && !ArrayFile.Exists(name)
            ? SpokePattern.Parse(name)
            : null;

    /// <summary>The file that an option names, and the variable in it, if it names one.</summary>
    public (ArrayFile File, string? Variable) Locate(string reference, string option)
    {
        if (file.Find(reference) is not null)
            return (file, reference);
        var (path, variable) = ArrayFile.SplitReference(reference);
        if (!ArrayFile.Exists(path) && !Directory.Exists(path))
            throw new InvalidInputException(
                $"{option} '{Text.Excerpt(reference)}' is neither a file nor a variable. The scan holds "
                    + $"{file.Listing()}."
                    + (option == "--trajectory" ? $" The trajectories by name are {SpokePattern.Names}." : "")
            );
        return (file.Own(ArrayFile.Open(path)), variable);
    }

    public static StoredArray Choose(ArrayFile other, string? variable, string option)
    {
        if (other is DicomFile && option is not ("--reference" or "--compare"))
            throw new InvalidInputException($"{option}: {other.Name} is DICOM, which holds finished images.");

        var chosen =
            variable is not null ? other.Find(variable)
            : other.Arrays is [var only] ? only
            : option == "--reference" ? other.Find("reconstruction_rss") ?? other.Find("reconstruction")
            : option == "--compare" ? other.Find("reconstruction") ?? other.Find("image")
            : other.Find(option[2..]);
        var skipped = string.Concat(other.Skipped.Select(reason => " " + reason));
        return chosen
            ?? throw new InvalidInputException(
                $"{option}: {other.Name} holds {other.Listing()}. Choose one as {other.Name}:NAME.{skipped}"
            );
    }

    public void Dispose() => file.Dispose();

    private static void AddOnce(List<string> lines, string line)
    {
        if (lines.Count < MaxLines && !lines.Contains(line))
            lines.Add(line);
    }
}

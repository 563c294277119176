using Pmri.Formats.Arrays;

namespace Pmri.Formats.Scans;

/// <summary>The files and options a scan is read from, and the account that <c>pmri info</c> gives of it.</summary>
internal sealed class ScanContext(ArrayFile file, ScanOptions options) : IDisposable
{
    public ArrayFile File => file;

    public ScanOptions Options { get; set; } = options;

    public string Format { get; set; } = file.Format;

    public List<string> Found { get; } = [];

    public List<string> Assumed { get; } = [];

    public List<string> Steps { get; } = [];

    public void Assume(string assumption)
    {
        if (!Assumed.Contains(assumption))
            Assumed.Add(assumption);
    }

    /// <summary>
    /// The array an option names: a variable of the scan's file, another file, or <c>file:variable</c>.
    /// </summary>
    public StoredArray Find(string reference, string option)
    {
        if (file.Find(reference) is { } own)
            return own;
        var (path, variable) = ArrayFile.SplitReference(reference);
        if (!ArrayFile.Exists(path))
        {
            throw new InvalidInputException(
                $"{option} '{Text.Excerpt(reference)}' is neither a file nor a variable. "
                    + $"The scan holds {file.Listing()}."
            );
        }
        var other = file.Own(ArrayFile.Open(path));
        return (
            variable is null
                ? other.Arrays is [var only]
                    ? only
                    : other.Find("reconstruction_rss") ?? other.Find("reconstruction")
                : other.Find(variable)
        )
            ?? throw new InvalidInputException(
                $"{option}: {other.Name} holds {other.Listing()}. Choose one as {other.Name}:NAME."
            );
    }

    public void Dispose() => file.Dispose();
}

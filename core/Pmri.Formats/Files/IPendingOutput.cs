namespace Pmri.Formats.Files;

/// <summary>A file or a series that waits under a hidden name. Disposing it removes whatever is still hidden.</summary>
internal interface IPendingOutput : IDisposable
{
    /// <summary>The paths that it is to have, each with the hidden file that has its content.</summary>
    IEnumerable<(string Path, string Hidden)> Files { get; }

    /// <summary>The earlier files that it takes the place of.</summary>
    IEnumerable<string> Replaced { get; }

    void Place();
}

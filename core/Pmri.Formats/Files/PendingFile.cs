namespace Pmri.Formats.Files;

/// <summary>One file that is written under a hidden name.</summary>
internal sealed class PendingFile : IPendingOutput
{
    private readonly string hidden;
    private FileStream? stream;

    public PendingFile(string path, string folder)
    {
        Path = path;
        hidden = Partials.NewIn(folder);
        stream = new(hidden, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, 1 << 16);
    }

    public string Path { get; }

    public Stream Stream => stream ?? throw new ObjectDisposedException(Path);

    public IEnumerable<(string Path, string Hidden)> Files => [(Path, hidden)];

    public IEnumerable<string> Replaced => [Path];

    /// <summary>Frees its handle and its buffer, since thousands may wait together.</summary>
    public string Close()
    {
        stream?.Dispose();
        stream = null;
        return hidden;
    }

    public void Place() => Partials.Patiently(() => File.Move(hidden, Path, overwrite: true));

    public void Dispose()
    {
        try
        {
            Close();
        }
        finally
        {
            File.Delete(hidden);
        }
    }
}

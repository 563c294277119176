namespace Pmri.Formats.Files;

/// <summary>
/// An earlier file or folder that is taken out of sight at once, and deleted at leisure. If nothing new can be
/// placed, it comes back.
/// </summary>
internal sealed class Withdrawal(string path) : IDisposable
{
    private string? hidden;
    private bool isComplete;

    public void Begin()
    {
        if (!Path.Exists(path))
            return;
        var aside = Partials.NewIn(Path.GetDirectoryName(Path.GetFullPath(path))!);
        try
        {
            Partials.Patiently(() => Move(path, aside));
            hidden = aside;
        }
        catch (FileNotFoundException)
        {
            // Another process is writing the same output.
        }
    }

    public void Complete() => isComplete = true;

    public void Dispose()
    {
        if (hidden is null)
            return;
        if (!isComplete && !Path.Exists(path))
            Move(hidden, path);
        else if (Directory.Exists(hidden))
            Directory.Delete(hidden, recursive: true);
        else
            File.Delete(hidden);
        hidden = null;
    }

    private static void Move(string from, string to)
    {
        if (Directory.Exists(from))
            Directory.Move(from, to);
        else
            File.Move(from, to, overwrite: true);
    }
}

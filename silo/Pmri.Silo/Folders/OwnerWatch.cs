using System.Diagnostics;
using System.Globalization;

namespace Pmri.Silo.Folders;

/// <summary>
/// Finds out whether the process that holds a folder lives. Shared file systems often have no locks, or have them for
/// one host only, so the holder also keeps a file with its name and a counter. Clocks are never compared.
/// </summary>
internal sealed class OwnerWatch(string folder)
{
    public const string Prefix = "owner-";

    public static readonly TimeSpan Beat = TimeSpan.FromSeconds(1);

    /// <summary>A holder on another host is gone when its counter has stood still for this long.</summary>
    public static readonly TimeSpan Silence = TimeSpan.FromSeconds(12);

    private readonly Stopwatch unchanged = Stopwatch.StartNew();
    private string? seen;
    private bool hasBeaten;

    /// <summary>Of the holder that was last looked at; −1 for none. Its successor takes the next.</summary>
    public int Generation { get; private set; } = -1;

    public static int NewestIn(string folder)
    {
        var newest = -1;
        foreach (var path in Directory.GetFiles(folder, Prefix + "*"))
            newest = Math.Max(
                newest,
                int.TryParse(Path.GetFileName(path)[Prefix.Length..], CultureInfo.InvariantCulture, out var own)
                    ? own
                    : -1
            );

        return newest;
    }

    public static string PathOf(string folder, int generation) =>
        Path.Combine(folder, Invariant($"{Prefix}{generation}"));

    /// <summary>Null if it is too early to say: ask again.</summary>
    public bool? IsHeld()
    {
        var newest = NewestIn(folder);
        var text = newest < 0 ? null : Read(newest);
        if (newest != Generation || text != seen)
        {
            hasBeaten = newest == Generation && seen is not null;
            unchanged.Restart();
        }

        Generation = newest;
        seen = text;
        if (newest < 0)
            return false;

        return ProcessMark.Parse(text ?? "")?.IsAlive
            ?? (
                unchanged.Elapsed > Silence ? false
                : hasBeaten ? true
                : null
            );
    }

    private string? Read(int generation)
    {
        try
        {
            using var reader = new StreamReader(
                new FileStream(
                    PathOf(folder, generation),
                    FileMode.Open,
                    FileAccess.Read,
                    FileShare.ReadWrite | FileShare.Delete
                )
            );
            return reader.ReadToEnd();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Windows denies access to a file that is being deleted.
            return null;
        }
    }
}

using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;

namespace Pmri.Formats.Files;

/// <summary>
/// Says which files may be replaced or removed: never an input, and never a scan that pmri did not write. Outputs are
/// changed only through <see cref="PendingFiles"/>, which asks it.
/// </summary>
/// <param name="inputs">The files that the work reads. They are listed only if an output exists already.</param>
[Experimental("PMRI_INTERNAL")]
public sealed class OutputGuard(Func<IEnumerable<string>> inputs)
{
    private readonly Lazy<Inputs> known = new(() => new([.. inputs()]));
    private readonly ConcurrentDictionary<string, bool> tidied = new();

    /// <summary>For work that reads no file.</summary>
    public OutputGuard()
        : this(() => []) { }

    public static InvalidInputException Clash(string path) =>
        new($"Writing {Text.OneLine(path)} would overwrite an input, or another output. Choose another name.");

    /// <exception cref="InvalidInputException">What lies there must stay.</exception>
    public void Check(string path)
    {
        if (IsInput(path))
            throw new InvalidInputException(
                $"Writing {Text.OneLine(path)} would overwrite an input. Choose another name or folder."
            );
        if (RawScans.MayBeAt(path))
            throw new InvalidInputException(
                $"Writing {Text.OneLine(path)} would overwrite what may be a scan, and pmri did not write it. "
                    + "Choose another name or folder, or remove that file yourself."
            );
    }

    public bool Allows(string path) => !IsInput(path) && !RawScans.MayBeAt(path);

    /// <summary>Finds out, before any work is done, whether a file can be made at this path.</summary>
    public void CheckWritable(string path)
    {
        using var probe = new PendingFiles(this);
        probe.Create(path);
    }

    /// <summary>Writes one file, which appears whole or not at all.</summary>
    public void WriteText(string path, string text)
    {
        using var pending = new PendingFiles(this);
        pending.WriteText(path, text);
        pending.Commit();
    }

    /// <summary>Clears what killed runs left in a folder. Once is enough, and a folder may have many files.</summary>
    internal void Tidy(string folder)
    {
        if (tidied.TryAdd(folder, true))
            Partials.ClearAbandoned(folder);
    }

    public bool IsInput(string path) =>
        FileIdentity.Of(path) is { } identity
        && (known.Value.Identities.Contains(identity) || known.Value.Places.Contains(RealPath.Of(path)));

    /// <summary>Some network file systems number a file anew each time, so its place counts too.</summary>
    private sealed class Inputs(string[] paths)
    {
        public HashSet<FileIdentity?> Identities { get; } = [.. paths.Select(FileIdentity.Of)];

        public HashSet<string> Places { get; } = new(paths.Select(RealPath.Of), RealPath.Comparer);
    }
}

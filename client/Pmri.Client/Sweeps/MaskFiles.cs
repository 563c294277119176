using Pmri.Formats.Arrays;

namespace Pmri.Client.Sweeps;

/// <summary>
/// The user's own masks. Points call each by a plain word, since they are stored, tabulated and shown.
/// </summary>
internal sealed class MaskFiles
{
    /// <summary>All are stored with every slice.</summary>
    private const int MaxMasks = 64;

    private const int LongestStem = 30;

    private readonly Dictionary<string, string> files = [];

    /// <summary>By name: a file, or <c>file:variable</c>.</summary>
    public IReadOnlyDictionary<string, string> Files => files;

    /// <summary>A value as points hold it. That of <c>mask</c> is a file, or the name of one.</summary>
    public string Named(Parameter parameter, string value, string folder = ".")
    {
        if (parameter != Parameters.Mask || value == Parameters.Mask.Default || files.ContainsKey(value))
            return value;

        var file = ScanFiles.Resolve(value, folder);
        var (path, variable) = ArrayFile.SplitReference(file);
        if (!Path.IsPathRooted(path) || !ArrayFile.Exists(path))
            throw new InvalidInputException($"mask cannot be '{Text.Excerpt(value)}': there is no such file.");
        return files.FirstOrDefault(known => known.Value == file).Key
            ?? Add(NameFor(variable ?? Path.GetFileNameWithoutExtension(path)), file);
    }

    public string Add(string name, string file)
    {
        if (files.Count == MaxMasks)
            throw new InvalidInputException(Invariant($"A sweep takes at most {MaxMasks} masks of your own."));
        name = Parameters.Mask.Canonical(name);
        files[name] = file;
        return name;
    }

    private string NameFor(string stem)
    {
        var plain = string.Concat(
            stem.ToLowerInvariant().Take(LongestStem).Select(c => char.IsAsciiLetterOrDigit(c) ? c : '-')
        );
        var wanted =
            plain is [>= 'a' and <= 'z', ..] && plain is not ("none" or "true" or "false") ? plain : "m" + plain;
        var name = wanted;
        for (var copy = 2; files.ContainsKey(name); copy++)
            name = Invariant($"{wanted}-{copy}");
        return name;
    }
}

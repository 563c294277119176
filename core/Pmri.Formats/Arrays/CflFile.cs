using System.Globalization;
using Pmri.Formats.Bytes;

namespace Pmri.Formats.Arrays;

/// <summary>BART's pair of files: a text header with the dimensions, and column-major complex64.</summary>
internal static class CflFile
{
    public const string Format = "BART";

    /// <summary>In every header that pmri writes, as BART names itself in its own.</summary>
    public const string Creator = "# Creator\npmri";
    private const int MaxHeader = 1 << 20;

    /// <summary>BART's dimension of each named axis.</summary>
    public static IReadOnlyDictionary<string, int> Dimensions { get; } =
        new Dictionary<string, int>
        {
            ["read"] = 0,
            ["phase"] = 1,
            ["partition"] = 2,
            ["coil"] = 3,
            ["set"] = 4,
            ["echo"] = 5,
            ["frame"] = 10,
            ["repetition"] = 11,
            [VolumeLayout.SliceAxis] = 13,
            ["average"] = 14,
        };

    public static string DataOf(string path) => OfPair(path, ".cfl");

    /// <summary>BART opens only lower-case extensions, so a pair is written with those.</summary>
    public static string WrittenName(string path) => Stem(path) == path ? path : Stem(path) + ".cfl";

    /// <summary>The header, if the path names either file of a pair, or their bare stem.</summary>
    public static string? HeaderOf(string path)
    {
        var namesPair = Stem(path) != path || !File.Exists(path);
        var header = OfPair(path, ".hdr");
        return namesPair && File.Exists(header) && File.Exists(DataOf(path)) ? header : null;
    }

    public static string Header(IEnumerable<(int Dimension, int Length)> axes, ScanLabel? label = null)
    {
        var lengths = Enumerable.Repeat(1, 16).ToArray();
        foreach (var (dimension, length) in axes)
            lengths[dimension] *= length;
        return $"# Dimensions\n{string.Join(' ', lengths)}\n{Creator}{label?.ToString()["pmri".Length..]}\n";
    }

    public static void List(ArrayFile file, ByteSource bytes, string headerPath)
    {
        if (new FileInfo(ReadScope.Checked(headerPath)).Length > MaxHeader)
            throw ReadErrors.Damaged("its .hdr is over 1 MB");
        var lines = File.ReadAllLines(headerPath).Select(line => line.Trim()).Where(line => line.Length > 0).ToList();
        var title = lines.FindIndex(line =>
            line.StartsWith('#')
            && line.TrimStart('#', ' ', '\t').StartsWith("Dimensions", StringComparison.OrdinalIgnoreCase)
        );
        var words = lines
            .Skip(title + 1)
            .FirstOrDefault(line => !line.StartsWith('#'))
            ?.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)
            ?? [];
        var shape = Array.ConvertAll(words, word =>
            long.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out var length) ? length : -1
        );
        if (shape.Length == 0 || shape.Contains(-1))
            throw ReadErrors.Damaged("its .hdr has no line of dimensions");
        RawContents? contents = null;
        var array = new RawArray(
            Path.GetFileNameWithoutExtension(file.Name),
            [.. shape, .. Enumerable.Repeat(1L, Math.Max(0, 16 - shape.Length))],
            true,
            true,
            () => contents!
        )
        {
            IsBart = true,
            Label = ScanLabel.Find(lines[^1]),
        };
        contents = RawArray.Contiguous(bytes, 0, NumberType.Single, true, array.Length);
        file.Add(
            8 * array.Length == bytes.Length
                ? array
                : throw ReadErrors.Damaged($"the .cfl is longer than the {array.ShapeText} of its .hdr")
        );
    }

    private static string Stem(string path) =>
        Path.GetExtension(path).ToUpperInvariant() is ".CFL" or ".HDR" ? path[..^4] : path;

    /// <summary>One file of a pair, with its extension in either case; first in the case that the user typed.</summary>
    private static string OfPair(string path, string extension)
    {
        string[] names = [Stem(path) + extension, Stem(path) + extension.ToUpperInvariant()];
        if (Stem(path) != path && char.IsUpper(path[^1]))
            Array.Reverse(names);
        return Array.Find(names, File.Exists) ?? Stem(path) + extension;
    }
}

using System.Globalization;
using Pmri.Formats.Bytes;

namespace Pmri.Formats.Pulseq;

/// <summary>One row of <c>[BLOCKS]</c>. An event of zero is none.</summary>
/// <param name="Timing">From version 1.4 its duration in steps of the raster; before, its delay event.</param>
/// <param name="Pulse">Its RF event.</param>
/// <param name="Gradients">Along x, y and z.</param>
/// <param name="Adc">Its ADC event.</param>
/// <param name="Extension">The first of its list of extensions.</param>
internal readonly record struct Block(long Timing, int Pulse, (int X, int Y, int Z) Gradients, int Adc, int Extension);

/// <summary>The sections of a Pulseq file, split into words and not yet understood.</summary>
internal sealed class SequenceText
{
    public const long MaxBytes = 512L << 20;
    private const int MaxBlocks = 10_000_000;
    private const int LongestLine = 1 << 16;

    private static readonly string[] Tables = ["RF", "GRADIENTS", "TRAP", "ADC", "DELAYS", "EXTENSIONS"];

    private readonly Dictionary<string, Dictionary<int, string[]>> tables = [];
    private readonly Dictionary<string, Dictionary<string, string[]>> lists = [];
    private readonly Dictionary<int, string> extensionNames = [];
    private string section = "";
    private StoredShape? shape;

    /// <exception cref="InvalidInputException">It is not of a version that is read, or breaks the format.</exception>
    public SequenceText(Stream stream)
    {
        if (stream.Length > MaxBytes)
            throw new InvalidInputException(
                Invariant($"it is larger than {MaxBytes >> 20} MB, which is the limit of a sequence.")
            );
        using var reader = new StreamReader(stream, leaveOpen: true);
        if (reader.Peek() == 1)
            throw new InvalidInputException("it is a binary Pulseq file. Write the sequence as text.");
        for (var number = 1; reader.ReadLine() is { } line; number++)
        {
            if (number % 4096 == 0)
                LongWork.Bytes("Reading the sequence (MB)", stream.Position, stream.Length);
            try
            {
                Take(line);
            }
            catch (InvalidInputException error)
            {
                throw new InvalidInputException(Invariant($"line {number}: {error.Message}"), error);
            }
        }

        LongWork.Bytes("Reading the sequence (MB)", stream.Length, stream.Length);
        if (!lists.TryGetValue("VERSION", out var version) || Blocks.Count == 0)
            throw new InvalidInputException("it is no Pulseq sequence: it lacks [VERSION] or [BLOCKS].");
        var (major, minor, revision) = (Part("major"), Part("minor"), Part("revision"));
        (Minor, Version) = (
            minor is [>= '2' and <= '5'] ? minor[0] - '0' : 0,
            Text.Excerpt($"{major}.{minor}.{revision}")
        );
        if (major != "1" || Minor == 0)
            throw new InvalidInputException($"it is of Pulseq {Version}, and versions 1.2 to 1.5 are read.");

        string Part(string name) => version.GetValueOrDefault(name)?.FirstOrDefault() ?? "0";
    }

    public string Version { get; }

    /// <summary>The second number of the version, which decides the columns.</summary>
    public int Minor { get; }

    public List<Block> Blocks { get; } = [];

    public Dictionary<int, StoredShape> Shapes { get; } = [];

    public IEnumerable<string> ExtensionNames => extensionNames.Values;

    public static double Number(string word) =>
        double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && Math.Abs(number) < 1e15
            ? number
            : throw new InvalidInputException($"'{Text.Excerpt(word)}' is not a number that a sequence can hold.");

    public static int Whole(string word) =>
        Number(word) is var number && double.IsInteger(number) && Math.Abs(number) <= int.MaxValue
            ? (int)number
            : throw new InvalidInputException($"'{Text.Excerpt(word)}' is not a whole number.");

    /// <summary>The words after a definition's name; none if it is not there.</summary>
    public string[] Definition(string name) => lists.GetValueOrDefault("DEFINITIONS")?.GetValueOrDefault(name) ?? [];

    /// <summary>Its numbers; none if it has anything else.</summary>
    public double[] Numbers(string definition)
    {
        var numbers = Array.ConvertAll(Definition(definition), word =>
            double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                ? number
                : double.NaN
        );
        return Array.TrueForAll(numbers, double.IsFinite) ? numbers : [];
    }

    public bool Has(string table, int id) => tables.GetValueOrDefault(table)?.ContainsKey(id) == true;

    /// <summary>The words of an event after its number.</summary>
    public string[] Row(string table, int id, int columns)
    {
        var row = tables.GetValueOrDefault(table)?.GetValueOrDefault(id)
            ?? throw new InvalidInputException(
                Invariant($"it uses entry {id} of {Text.Excerpt(table)}, and does not define it.")
            );
        return row.Length == columns
            ? row
            : throw new InvalidInputException(
                Invariant(
                    $"entry {id} of {Text.Excerpt(table)} has {row.Length} values, and version {Version} has {columns}."
                )
            );
    }

    public string ExtensionNamed(int type) =>
        extensionNames.GetValueOrDefault(type)
        ?? throw new InvalidInputException(Invariant($"it uses extension {type}, and does not declare it."));

    private void Take(string line)
    {
        if (line.Length > LongestLine)
            throw new InvalidInputException(
                Invariant($"it is longer than {LongestLine:N0} characters, which is the limit.")
            );
        var words = line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        if (words is [] or [['#', ..], ..])
            return;
        if (words is [['[', .. var name, ']']])
            section = name;
        else if (words is ["extension", var extension, var type])
            extensionNames[Whole(type)] = section = extension;
        else if (section == "BLOCKS")
            AddBlock(words);
        else if (section == "SHAPES")
            AddToShape(words);
        else if (section is "VERSION" or "DEFINITIONS" or "SIGNATURE")
            Section(lists)[words[0]] = words[1..];
        else if (!Tables.Contains(section) && !extensionNames.ContainsValue(section))
            throw new InvalidInputException(
                section.Length == 0 ? "it is no Pulseq sequence." : $"Pulseq has no section [{Text.Excerpt(section)}]."
            );
        else if (!Section(tables).TryAdd(Whole(words[0]), words[1..]))
            throw new InvalidInputException($"entry {words[0]} of {Text.Excerpt(section)} is defined twice.");
    }

    private Dictionary<TKey, string[]> Section<TKey>(Dictionary<string, Dictionary<TKey, string[]>> all)
        where TKey : notnull => CollectionsMarshal.GetValueRefOrAddDefault(all, section, out _) ??= [];

    private void AddBlock(string[] words)
    {
        if (words.Length is not (7 or 8))
            throw new InvalidInputException(Invariant($"a block has 7 or 8 numbers, and this has {words.Length}."));
        if (Blocks.Count == MaxBlocks)
            throw new InvalidInputException(Invariant($"it has more than {MaxBlocks:N0} blocks, which is the limit."));
        var numbers = Array.ConvertAll(words, Whole);
        Blocks.Add(
            new(numbers[1], numbers[2], (numbers[3], numbers[4], numbers[5]), numbers[6], numbers.ElementAtOrDefault(7))
        );
    }

    private void AddToShape(string[] words)
    {
        if (words is ["shape_id", var id])
            Shapes[Whole(id)] = shape = new();
        else if (shape is not null && words is ["num_samples", var count])
            shape.Count = Whole(count);
        else if (shape is not null && words is [var value])
            shape.Values.Add(Number(value));
        else
            throw new InvalidInputException("a shape is its shape_id, its num_samples, and one number a line.");
    }
}

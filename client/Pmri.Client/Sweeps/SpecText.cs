using System.Text;
using System.Text.RegularExpressions;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.RepresentationModel;

namespace Pmri.Client.Sweeps;

/// <summary>A problem at a line of a spec.</summary>
internal sealed class SpecException(long line, string message) : Exception(message)
{
    public long Line => line;
}

/// <summary>From the bytes of a spec, however an editor saved them, to its YAML tree.</summary>
internal static partial class SpecText
{
    public const int MaxBytes = 16 << 20;
    private const int MaxNesting = 16;
    private const int MaxAliases = 10_000;

    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        // A spec starts with an ASCII character, so a zero byte gives UTF-16 away even without a mark.
        Encoding encoding = bytes switch
        {
            [0xff, 0xfe, 0, 0, ..] => new UTF32Encoding(false, false, true),
            [0xff, 0xfe, ..] or [not 0, 0, ..] => new UnicodeEncoding(false, false, true),
            [0xfe, 0xff, ..] or [0, not 0, ..] => new UnicodeEncoding(true, false, true),
            _ => new UTF8Encoding(false, true),
        };
        try
        {
            return encoding
                .GetString(bytes)
                .TrimStart('\uFEFF')
                .TrimEnd('\x1a')
                .Replace("\r\n", "\n", StringComparison.Ordinal)
                .Replace('\r', '\n')
                .Replace('\u00a0', ' ');
        }
        catch (DecoderFallbackException error)
        {
            throw new SpecException(
                bytes[..Math.Clamp(error.Index, 0, bytes.Length)].Count((byte)'\n') + 1,
                "the text is not UTF-8 or UTF-16. Save it as UTF-8."
            );
        }
    }

    public static YamlNode Parse(string text)
    {
        RefuseWindowsEscapes(text);
        var line = 1L;
        var depth = 0;
        var aliases = 0;
        var inKey = new Stack<bool?>();
        try
        {
            // The tree builder recurses, so nesting is checked on the flat events first.
            for (var events = new Parser(new StringReader(text)); events.MoveNext(); )
            {
                line = events.Current!.End.Line;
                depth += events.Current.NestingIncrease;
                aliases += events.Current is AnchorAlias ? 1 : 0;
                if (depth > MaxNesting || aliases > MaxAliases)
                {
                    throw new SpecException(
                        line,
                        Invariant($"a spec is limited to {MaxNesting} levels of nesting and {MaxAliases:N0} aliases.")
                    );
                }
                if (events.Current is DocumentStart)
                    inKey.Clear();
                RefuseComplexKey(events.Current, inKey);
            }

            var stream = new YamlStream();
            stream.Load(new StringReader(text));
            var documents = stream
                .Documents.Select(document => document.RootNode)
                .Where(root => root is not YamlScalarNode { Value: null or "" })
                .ToList();
            return documents is [var only]
                ? only
                : throw new SpecException(
                    documents.Count == 0 ? 1 : documents[1].Start.Line,
                    documents.Count == 0 ? "the spec is empty." : "a spec is one YAML document."
                );
        }
        catch (YamlException error)
        {
            // The parser blames a tab on the start of the block it is in.
            var first = (int)Math.Max(1, error.Start.Line);
            var lines = text.Split('\n');
            var tabbed = Array.FindIndex(lines, Math.Min(first - 1, lines.Length), IsIndentedByTab);
            var hint =
                lines.ElementAtOrDefault(first - 1)?.Contains('\\', StringComparison.Ordinal) == true
                    ? " Write a Windows path in single quotes, or with forward slashes."
                    : "";
            throw tabbed >= 0
                ? new SpecException(tabbed + 1, "this is not valid YAML: a tab indents it. Indent with spaces.")
                : new SpecException(first, $"this is not valid YAML: {Text.OneLine(error.Message)}{hint}");
        }
        catch (Exception error) when (error is InvalidOperationException or ArgumentException)
        {
            throw new SpecException(line, "this is not valid YAML.");
        }
    }

    private static bool IsIndentedByTab(string line) =>
        line.TrimStart(' ').StartsWith('\t') && line.Trim() is [not '#', ..];

    /// <summary>A key is hashed whole, so one built from aliases could take exponential time.</summary>
    /// <param name="current">The parser's event.</param>
    /// <param name="inKey">For each open mapping, whether a key comes next; null for a list.</param>
    private static void RefuseComplexKey(ParsingEvent current, Stack<bool?> inKey)
    {
        if (current is MappingEnd or SequenceEnd)
            inKey.Pop();
        if (current is not (NodeEvent or AnchorAlias))
            return;
        if (inKey.TryPop(out var isKey))
            inKey.Push(!isKey);
        if (isKey == true && current is not Scalar)
            throw new SpecException(current.Start.Line, "a key must be a plain word.");
        if (current is MappingStart or SequenceStart)
            inKey.Push(current is MappingStart ? true : null);
    }

    /// <summary>
    /// In double quotes YAML takes a backslash for an escape, and turns \new into a line break and 'ew'.
    /// </summary>
    private static void RefuseWindowsEscapes(string text)
    {
        if (QuotedWindowsPath().Match(text) is { Success: true } path)
        {
            throw new SpecException(
                text.AsSpan(0, path.Index).Count('\n') + 1,
                "a backslash in double quotes is an escape. Write a Windows path in single quotes, or with "
                    + "forward slashes."
            );
        }
    }

    [GeneratedRegex("""^[^#\n"']*"(?:[A-Za-z]:|\.\.?|~)\\[^\\"]""", RegexOptions.Multiline)]
    private static partial Regex QuotedWindowsPath();
}

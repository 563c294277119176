using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Pmri.Formats.Bytes;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Pulseq;

/// <summary>
/// Finds a scan's Pulseq file: the one that is named, or one beside it with its signature or its name.
/// </summary>
internal static partial class SequenceSearch
{
    private const string Extension = ".seq";
    private const int MostFiles = 10_000;

    /// <summary>The signature and its comment lie within this many bytes of the end.</summary>
    private const int Tail = 2048;

    /// <param name="context">Has the scan and the options.</param>
    /// <param name="readSignature">Gives the hash that the scan records, if it records one.</param>
    /// <returns>Null if there is none, or the options say otherwise where the readouts lie.</returns>
    public static string? Find(ScanContext context, Func<string?> readSignature)
    {
        var options = context.Options;
        if (
            options.Sequence == "none"
            || options is { Sequence: null } and not { Trajectory: null, Loops: null, LineOrder: null }
        )
            return null;
        options.Refuse("a scan with a --sequence", "trajectory", "loops", "line-order");

        var signature = new Lazy<string?>(readSignature);
        var scan = Path.GetFullPath(context.File.Location);
        var found = options.Sequence switch
        {
            null => Among(Path.GetDirectoryName(scan)!, scan, signature),
            var file when File.Exists(file) => file,
            var folder when Directory.Exists(folder) => Among(folder, scan, signature)
                ?? throw new InvalidInputException(
                    $"{Text.OneLine(folder)} holds no {Extension} file with its name or signature."
                ),
            var other => throw new InvalidInputException(
                $"--sequence '{Text.Excerpt(other)}' is neither a file nor a folder."
            ),
        };
        if (found is not null)
            Check(found, signature.Value, context);
        return found;
    }

    private static string? Among(string folder, string scan, Lazy<string?> signature)
    {
        List<string> files;
        try
        {
            var matching = new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive };
            files =
            [
                .. Directory
                    .EnumerateFiles(folder, "*" + Extension, matching)
                    .Take(MostFiles)
                    .Order(StringComparer.Ordinal),
            ];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }

        var named = files.Find(file =>
            Path.GetFileNameWithoutExtension(file) == Path.GetFileNameWithoutExtension(scan)
        );
        var signed =
            files.Count == 0 || signature.Value is not { } hash
                ? null
                : files.OrderBy(file => file != named).FirstOrDefault(file => IsSame(SignatureOf(file)?.Hash, hash));
        return signed ?? named;
    }

    private static void Check(string path, string? recorded, ScanContext context)
    {
        if (SignatureOf(path) is not var (hash, start))
            return;
        var name = Text.OneLine(Path.GetFileName(path));
        if (recorded is not null && !IsSame(hash, recorded))
            context.Doubt(
                $"The scan records the signature of another sequence than {name}, so the image is probably wrong. Name "
                    + $"the one that was run with --sequence."
            );
        else if (hash.Length == 32 && !IsSame(hash, HashOf(path, start)))
            context.Assume($"{name} has been changed since it was signed, and is taken as it is now.");
    }

    private static bool IsSame(string? one, string other) =>
        string.Equals(one, other, StringComparison.OrdinalIgnoreCase);

    /// <returns>The hash that the file states, and where its section begins.</returns>
    private static (string Hash, long Start)? SignatureOf(string path)
    {
        try
        {
            using var bytes = ByteSource.Open(path);
            var from = Math.Max(0, bytes.Length - Tail);
            var match = Signature().Match(Encoding.Latin1.GetString(bytes.Peek(from, Tail)));
            return match.Success && bytes.Length <= SequenceText.MaxBytes
                ? (match.Groups[1].Value, from + match.Index)
                : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or NotSupportedException)
        {
            return null;
        }
    }

    /// <summary>Line ends that were changed on the way from Windows or to it do not count.</summary>
    [SuppressMessage("Security", "CA5351", Justification = "The format prescribes MD5, as a name and not as a guard.")]
    private static string HashOf(string path, long length)
    {
        using var bytes = ByteSource.Open(path);
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.MD5);
        for (long done = 0; done < length; done += 1 << 20)
        {
            ReadOnlySpan<byte> part = bytes.Peek(done, (int)Math.Min(1 << 20, length - done));
            foreach (var piece in part.Split((byte)'\r'))
                hash.AppendData(part[piece]);
        }

        return Convert.ToHexString(hash.GetHashAndReset());
    }

    [GeneratedRegex(@"\n\[SIGNATURE\][\s\S]*\nHash[ \t]+(\w+)")]
    private static partial Regex Signature();
}

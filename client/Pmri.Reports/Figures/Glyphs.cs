using System.IO.Compression;

namespace Pmri.Reports.Figures;

/// <summary>The letters of a figure's labels: DejaVu Sans at one size, as <c>make_glyphs.py</c> drew them.</summary>
internal static class Glyphs
{
    public const int Height = 28;

    private static readonly Dictionary<char, byte[]> Known = Load();

    /// <summary>How much of each pixel a letter covers, in rows of <see cref="Height"/>.</summary>
    public static byte[] Of(char letter) => Known[letter];

    /// <summary>The text with each letter that the font lacks as its code point, so that two names stay two.</summary>
    public static string Drawable(string text) =>
        string.Concat(
            text.EnumerateRunes()
                .Select(rune =>
                    rune.IsBmp && Known.ContainsKey((char)rune.Value) ? $"{rune}" : Invariant($"<U+{rune.Value:X4}>")
                )
        );

    public static int Width(string text) => Drawable(text).Sum(letter => Of(letter).Length / Height);

    private static Dictionary<char, byte[]> Load()
    {
        using var packed = new ZLibStream(
            typeof(Glyphs).Assembly.GetManifestResourceStream("glyphs.bin")!,
            CompressionMode.Decompress
        );
        using var reader = new BinaryReader(packed);
        var glyphs = new Dictionary<char, byte[]>();
        for (int left = reader.ReadUInt16(); left > 0; left--)
            glyphs[(char)reader.ReadUInt16()] = reader.ReadBytes(Height * reader.ReadByte());
        return glyphs;
    }
}

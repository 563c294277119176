using System.Text;

namespace Pmri.Formats.Dicom;

/// <summary>
/// DICOM's character sets (PS3.3 C.12.1.1.2), among which a text may switch by the escapes of ISO 2022.
/// </summary>
internal static class CharacterSets
{
    private const byte Escape = 0x1B;

    /// <summary>By their registration numbers. All but the Japanese ones hold ASCII too.</summary>
    private static readonly (string Number, string Escape, string Name)[] Sets =
    [
        ("6", "(B", "iso-8859-1"),
        ("100", "-A", "iso-8859-1"),
        ("101", "-B", "iso-8859-2"),
        ("109", "-C", "iso-8859-3"),
        ("110", "-D", "iso-8859-4"),
        ("144", "-L", "iso-8859-5"),
        ("127", "-G", "iso-8859-6"),
        ("126", "-F", "iso-8859-7"),
        ("138", "-H", "iso-8859-8"),
        ("148", "-M", "iso-8859-9"),
        ("203", "-b", "iso-8859-15"),
        ("166", "-T", "windows-874"),
        ("13", ")I", "shift_jis"),
        ("14", "(J", "shift_jis"),
        ("87", "$B", "iso-2022-jp"),
        ("149", "$)C", "euc-kr"),
        ("58", "$)A", "GB18030"),
    ];

    /// <param name="bytes">A text.</param>
    /// <param name="declared">The file's Specific Character Set.</param>
    public static string Decode(byte[] bytes, string declared)
    {
        if (Ascii.IsValid(bytes) && !bytes.Contains(Escape))
            return Encoding.ASCII.GetString(bytes);
        var initial = declared.Split('\\')[0].Trim(' ', '\0');
        if (initial is "ISO_IR 192" or "GB18030" or "GBK")
            return Named(initial == "ISO_IR 192" ? "utf-8" : "GB18030").GetString(bytes);

        var first = Array.Find(Sets, set => set.Number == (initial.Length == 0 ? "6" : initial.Split(' ')[^1])).Name;
        var text = new StringBuilder();
        foreach (var run in bytes.AsSpan().Split(Escape))
            text.Append(run.Start.Value == 0 ? Named(first).GetString(bytes[run]) : AfterEscape(bytes[run], first));
        return text.ToString();
    }

    private static string AfterEscape(byte[] run, string? first)
    {
        var (number, escape, name) = Array.Find(Sets, set =>
            Encoding.Latin1.GetString(run).StartsWith(set.Escape, StringComparison.Ordinal)
        );

        // The Japanese decoder reads the escape itself. That to ASCII leaves the upper half as it was.
        return number == "87"
            ? Named(name).GetString([Escape, .. run])
            : Named(number == "6" ? first : name).GetString(run[escape.Length..]);
    }

    private static Encoding Named(string? name) =>
        name is null
            ? throw new InvalidInputException(
                "its text is in a character set that pmri does not read. Convert it with dcmconv +U8."
            )
            : CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
}

using System.Diagnostics.CodeAnalysis;
using System.Text.RegularExpressions;

namespace Pmri.Storage;

/// <summary>Every log line and error passes through here on its way out.</summary>
[Experimental("PMRI_INTERNAL")]
public static partial class Secrets
{
    public static string Redact(string text) => Pattern().Replace(text, "$1=(hidden)");

    [GeneratedRegex(@"(AccountKey|SharedAccessSignature|\bsig|Password)\s*=[^;&\s'""]*", RegexOptions.IgnoreCase)]
    private static partial Regex Pattern();
}

using System.Diagnostics.CodeAnalysis;

namespace Pmri.Storage.Errors;

/// <summary>The store will not take or give up a blob, and trying again at once will not change that.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class StoreRefusedException(string message) : IOException(Secrets.Redact(message))
{
    /// <summary>The refusal behind an error, however it was wrapped.</summary>
    public static StoreRefusedException? Behind(Exception error) => error.GetBaseException() as StoreRefusedException;
}

using System.Diagnostics.CodeAnalysis;

namespace Pmri.Storage;

/// <summary>
/// The cluster or its storage cannot be reached or cannot give what was asked. The message holds no secret.
/// </summary>
public sealed class ClusterException : Exception
{
    /// <summary>Creates the error from its one-line cause.</summary>
    public ClusterException(string message, Exception? innerException = null)
        : base(Secrets.Redact(message), innerException) { }

    /// <summary>Whether storage answered with a refusal, which trying again will not change.</summary>
    [Experimental("PMRI_INTERNAL")]
    public bool IsRefusal =>
        InnerException is Azure.RequestFailedException { Status: >= 400 and < 500 and not (408 or 429) };
}

namespace Pmri.Storage;

/// <summary>
/// The cluster or its storage cannot be reached or cannot give what was asked. The message holds no secret.
/// </summary>
public sealed class ClusterException : Exception
{
    /// <summary>Creates the error from its one-line cause.</summary>
    public ClusterException(string message, Exception? innerException = null)
        : base(Secrets.Redact(message), innerException) { }
}

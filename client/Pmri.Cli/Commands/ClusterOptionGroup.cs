namespace Pmri.Cli.Commands;

/// <summary>The options that name a cluster, or else say how many cores to use here.</summary>
internal sealed class ClusterOptionGroup(PmriCommand command)
{
    private readonly Option<string> cluster = command.Option<string>(
        "--cluster",
        "The cluster's name (or PMRI_CLUSTER).",
        "NAME"
    );
    private readonly Option<string> storage = command.Option<string>(
        "--storage",
        "Its connection string or account URL (or PMRI_STORAGE, which keeps a key out of the process list).",
        "S"
    );
    private readonly Option<string> certificate = command.Option<string>(
        "--certificate",
        "Certificate and key for mutual TLS, as PEM or .pfx (or PMRI_CERTIFICATE).",
        "FILE"
    );
    private readonly Option<string> authority = command.Option<string>(
        "--certificate-authority",
        "Also trust peers issued by this PEM authority (or PMRI_CERTIFICATE_AUTHORITY).",
        "FILE"
    );
    private readonly Option<int?> workers = command.WholeOption(
        "--workers",
        "Solver threads on this machine; by default one a core.",
        1,
        1024
    );

    public int Workers(ParseResult given) => given.GetValue(workers) ?? Environment.ProcessorCount;

    public int? GivenWorkers(ParseResult given) => given.GetValue(workers);

    /// <summary>Null if no cluster is named.</summary>
    public ClusterConnection? Connection(ParseResult given)
    {
        string? Value(Option<string> option, string variable) =>
            given.GetValue(option)
            ?? (Environment.GetEnvironmentVariable(variable) is { Length: > 0 } value ? value : null);
        if (Value(cluster, "PMRI_CLUSTER") is not { } name)
        {
            return given.GetValue(storage) is null
                ? null
                : throw new InvalidInputException("--storage needs --cluster too.");
        }
        return new(
            name,
            Value(storage, "PMRI_STORAGE")
                ?? throw new InvalidInputException("A cluster needs --storage, or PMRI_STORAGE.")
        )
        {
            Certificate = Value(certificate, "PMRI_CERTIFICATE"),
            CertificateAuthority = Value(authority, "PMRI_CERTIFICATE_AUTHORITY"),
        };
    }
}

using System.Text.RegularExpressions;
using Azure.Core;
using Azure.Core.Pipeline;

namespace Pmri.Storage.Stores;

/// <summary>
/// An emulator has the account in its path. Azure's clients believe that only of an IP address or of the emulator's
/// usual ports, so they are shown a usual port, and each request gets the real one back.
/// </summary>
internal sealed partial class EmulatorPort(int port) : HttpPipelineSynchronousPolicy
{
    private const int Usual = 10000;

    /// <summary>The connection string to give a client with these options.</summary>
    /// <param name="connection">The user's.</param>
    /// <param name="service"><c>Blob</c> or <c>Table</c>.</param>
    /// <param name="options">Gets the policy, if one is needed.</param>
    public static string Disguise(string connection, string service, ClientOptions options)
    {
        if (EndpointOf(connection, service) is not { HostNameType: UriHostNameType.Dns, AbsolutePath.Length: > 1 } url)
            return connection;

        options.AddPolicy(new EmulatorPort(url.Port), HttpPipelinePosition.PerCall);
        return connection.Replace(
            url.OriginalString,
            new UriBuilder(url) { Port = Usual }
                .Uri
                .AbsoluteUri,
            StringComparison.Ordinal
        );
    }

    /// <summary>Null if the connection string names none.</summary>
    public static Uri? EndpointOf(string connection, string service) =>
        Endpoint()
            .Matches(connection)
            .FirstOrDefault(match => match.Groups[1].Value.Equals(service, StringComparison.OrdinalIgnoreCase))
            is { } found
        && Uri.TryCreate(found.Groups[2].Value, UriKind.Absolute, out var url)
            ? url
            : null;

    public override void OnSendingRequest(HttpMessage message) => message.Request.Uri.Port = port;

    [GeneratedRegex(@"(?:^|;)\s*(\w+)Endpoint=([^;]+)", RegexOptions.IgnoreCase)]
    private static partial Regex Endpoint();
}

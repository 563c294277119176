namespace Pmri.Client;

internal static class JobStatusText
{
    public static string StateName(this JobStatus status) => status.State.ToString().ToLowerInvariant();
}

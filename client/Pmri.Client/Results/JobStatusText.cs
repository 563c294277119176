using System.Text.Json;

namespace Pmri.Client;

internal static class JobStatusText
{
    public static string StateName(this JobStatus status) => status.State.ToString().ToLowerInvariant();

    public static void WriteStatus(this Utf8JsonWriter json, JobStatus status)
    {
        json.WriteString("job", status.Job);
        json.WriteString("state", status.StateName());
        json.WriteString("datasets", status.Datasets);
        json.WriteString("submitted", status.Submitted);
        json.WriteNumber("total", status.Total);
        json.WriteNumber("computed", status.Computed);
        json.WriteNumber("reused", status.Reused);
        json.WriteNumber("failed", status.Failed);
        json.WriteNumber("running", status.Running);
        json.WriteNumber("seconds", Math.Round(status.Seconds, 3));
        json.WriteString("setback", status.Setback);
    }
}

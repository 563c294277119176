using System.Text.Json;

namespace Pmri.Cli.Output;

/// <summary>How a job and a point are printed, as text and as JSON.</summary>
internal static class JobOutput
{
    public static string Counts(JobStatus status) =>
        Invariant(
            $"{Text.Count(status.Total, "task")}: "
                + $"{status.Computed:N0} computed, {status.Reused:N0} reused, {status.Failed:N0} failed"
        );

    public static string Line(JobStatus status) =>
        $"{status.Job}  {status.StateName(), -9}  {Counts(status)}  {Text.Excerpt(status.Datasets)}";

    public static int ExitCode(JobStatus status) =>
        status is { State: JobState.Done, Failed: 0 } ? Exit.Done : Exit.Failure;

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

    public static IEnumerable<string> Measures(PointResult point)
    {
        if (point.Nmse is { } nmse)
            yield return Invariant($"NMSE {nmse:G4}, PSNR {point.Psnr:F2} dB, SSIM {point.Ssim:F4}");
        if (point.Holdout is { } holdout)
            yield return Invariant($"Error on withheld samples {holdout:G4}");
    }

    public static void WritePoint(this Utf8JsonWriter json, PointResult point)
    {
        json.WriteNumber("point", point.Point);
        json.WriteString("method", point.Settings.Method.Name);
        json.WriteSettings("parameters", point.Settings.Values.Where(value => value.Key != Parameters.MethodName));
        json.WriteFinite("nmse", point.Nmse);
        json.WriteFinite("psnr", point.Psnr);
        json.WriteFinite("ssim", point.Ssim);
        json.WriteFinite("holdout", point.Holdout);
        json.WriteNumber("iterations", (int)Math.Round(point.Iterations));
        json.WriteFinite("objective", point.Objective);
        json.WriteBoolean("converged", point.Converged);
        json.WriteNumber("solverSeconds", Math.Round(point.Seconds, 4));
    }
}

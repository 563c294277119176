using System.Text.Json;
using Pmri.Client.Results;
using Pmri.Reconstruction.Results;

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

    public static IEnumerable<string> Measures(PointResult point)
    {
        if (point.Mask is { Acceleration: > 1 } mask)
            yield return $"Sampling {point.Settings.Undersampling.Label}: {mask}";
        if (point.Nmse is not null)
            yield return Measures(point.Mean);
        if (Measure.Inside.Select(point.Mean).ToList() is [{ } nmse, var psnr, var ssim])
            yield return Invariant($"Inside the object: NMSE {nmse:G4}, PSNR {psnr:F2} dB, SSIM {ssim:F4}");
        if (point.Holdout is { } holdout)
            yield return Invariant($"Error on withheld samples {holdout:G4}");
    }

    public static string Measures(Func<Measure, double?> of) =>
        Invariant($"NMSE {of(Measure.Nmse):G4}, PSNR {of(Measure.Psnr):F2} dB, SSIM {of(Measure.Ssim):F4}");

    /// <summary>A line for each method and each other program beside the winner.</summary>
    public static IEnumerable<string> Others(Comparison comparison, Measure measure)
    {
        foreach (
            var other in comparison
                .Contenders.Skip(1)
                .Where(other => other.Point is null || other.Name == other.Point.Settings.Method.Name)
        )
        {
            if (other.Less(comparison.Winner, measure, comparison.Unit) is not { } difference)
                continue;
            var unit = comparison.Unit.ToString().ToLowerInvariant();
            var interval =
                difference.Count < 2 ? "" : Invariant($" ± {difference.Margin:G2} (95%, {difference.Count} {unit})");
            var twin = measure.Counterpart is { } own ? Invariant($"; {own.Label} {other.Mean(own):G4}") : "";
            var doubt = other.WrongIn.Count == 0 ? "" : $"; probably wrong in {Verdicts.Some(other.WrongIn)}";
            yield return Invariant(
                $"  {other.Name}: {measure.Label} {other.Mean(measure):G4}, "
                    + $"{(difference.Mean < 0 ? "lower" : "higher")} by {Math.Abs(difference.Mean):G3}{interval}"
            )
                + twin
                + doubt;
        }
    }

    public static void WriteCompared(this Utf8JsonWriter json, SweepResults results) =>
        json.WriteObjects(
            "compared",
            results.Comparisons.SelectMany(comparison => comparison.Contenders).Where(other => other.Rival is not null),
            other =>
            {
                var sampling = other.Rival!.Source.Sampling;
                json.WriteString("name", other.Name);
                json.WriteMask(sampling, results.Plan.MaskOf(sampling));
                json.WriteMeasures(other.Mean);
            }
        );

    public static void WritePoint(this Utf8JsonWriter json, PointResult point)
    {
        json.WriteNumber("point", point.Point);
        json.WriteString("method", point.Settings.Method.Name);
        json.WriteSettings("parameters", point.Settings.Values.Where(value => value.Key != Parameters.MethodName));
        json.WriteMask(point.Settings.Undersampling, point.Mask);
        json.WriteMeasures(point.Mean);
        json.WriteNumber("iterations", (int)Math.Round(point.Iterations));
        json.WriteFinite("objective", point.Objective);
        json.WriteBoolean("converged", point.Converged);
        json.WriteNumber("solverSeconds", Math.Round(point.Seconds, 4));
    }
}

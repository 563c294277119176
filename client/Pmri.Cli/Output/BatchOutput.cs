using System.Text.Json;
using Pmri.Client.Runs;
using Pmri.Reconstruction.Results;

namespace Pmri.Cli.Output;

/// <summary>Prints a batch's counts and mean measures.</summary>
internal static class BatchOutput
{
    /// <returns>The exit code.</returns>
    public static int Print(ScanOutcome[] outcomes, string folder, string format, Terminal terminal)
    {
        var table = ScanBatch.TableIn(folder, format);
        var failed = outcomes.Count(outcome => outcome.Failure is not null);
        var kept = outcomes.Count(outcome => outcome.IsKept);
        var written = outcomes.Length - failed - kept;
        List<string> lines =
        [
            Invariant(
                $"{Text.Count(outcomes.Length, "scan")}: {written:N0} written, "
                    + $"{kept:N0} there already, {failed:N0} failed."
            ),
        ];
        if (Mean("acceleration") is > 1 and var acceleration)
            lines.Add(Invariant($"Mean net acceleration {acceleration:F2}"));
        if (Mean(Measure.Nmse.Key) is not null)
            lines.Add($"Mean {JobOutput.Measures(measure => Mean(measure.Key))}");
        terminal.Print([.. lines, $"Table: {table}"], json =>
        {
            json.WriteString("output", folder);
            json.WriteNumber("written", written);
            json.WriteNumber("kept", kept);
            json.WriteNumber("failed", failed);
            Array.ForEach(ScanOutcome.Numbers, key => json.WriteFinite(key, Mean(key)));
            json.WriteObjects("scans", outcomes, outcome => Write(json, outcome));
        });
        return failed == 0 ? Exit.Done : Exit.Failure;

        double? Mean(string key) => outcomes.Average(outcome => outcome.Measures.GetValueOrDefault(key));
    }

    private static void Write(Utf8JsonWriter json, ScanOutcome scan)
    {
        json.WriteString("input", scan.Input);
        json.WriteString("status", scan.Status);
        json.WriteString("output", scan.Failure is null ? scan.Output : null);
        json.WriteString("error", scan.Failure);
        Array.ForEach(ScanOutcome.Numbers, key => json.WriteFinite(key, scan.Measures.GetValueOrDefault(key)));
        json.WriteString("maskId", scan.MaskId);
        if (scan.Failure is null)
            json.WriteVerdict(scan.Doubts);
    }
}

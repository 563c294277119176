using System.Text.Json;
using System.Text.Json.Nodes;
using Pmri.Cli.Output;
using Pmri.Client.Results;
using Pmri.Reconstruction.Results;

namespace Pmri.Cli.Runs;

/// <summary>What became of one scan among many. Its numbers are those of its image's sidecar.</summary>
internal sealed record ScanOutcome(SweepDataset Dataset, string Output)
{
    public const string TableName = "scans.csv";

    private static readonly string[] Numbers =
    [
        .. Measure.All.Except([Measure.Holdout]).Select(measure => measure.Key),
        "acceleration",
    ];

    /// <summary>Whether an earlier run had made it.</summary>
    public bool IsKept { get; init; }

    /// <summary>Why it has no image, beginning with its file's name.</summary>
    public string? Failure { get; private init; }

    public string[] Doubts { get; private init; } = [];

    private Dictionary<string, double?> Values { get; init; } = [];

    private string? MaskId { get; init; }

    private string Status =>
        Failure is not null ? "failed"
        : IsKept ? "kept"
        : "written";

    /// <summary>Writes the table, and prints the counts and the mean measures.</summary>
    public static int Conclude(ScanOutcome[] outcomes, string folder, OutputGuard guard, Terminal terminal)
    {
        var table = Path.Combine(folder, TableName);
        guard.WriteText(table, Table(outcomes));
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
            Array.ForEach(Numbers, key => json.WriteFinite(key, Mean(key)));
            json.WriteObjects("scans", outcomes, outcome => outcome.Write(json));
        });
        return failed == 0 ? Exit.Done : Exit.Failure;

        double? Mean(string key) => outcomes.Average(outcome => outcome.Values.GetValueOrDefault(key));
    }

    /// <returns>Null if the sidecar has been edited, and no longer says all that the table needs.</returns>
    public ScanOutcome? From(JsonNode? sidecar)
    {
        if (
            sidecar?["doubts"] is not JsonArray doubts
            || doubts.Any(doubt => doubt?.GetValueKind() != JsonValueKind.String)
            || Numbers.Any(key => sidecar[key]?.GetValueKind() is not (null or JsonValueKind.Number))
        )
            return null;

        return this with
        {
            Values = Numbers.ToDictionary(key => key, key => (double?)sidecar[key]),
            MaskId = sidecar["maskId"]?.ToString(),
            Doubts = [.. doubts.Select(doubt => doubt!.ToString())],
        };
    }

    public ScanOutcome Failed(string cause)
    {
        var name = Path.GetFileName(Dataset.Path);
        return this with { Failure = cause.StartsWith(name, StringComparison.Ordinal) ? cause : $"{name}: {cause}" };
    }

    private static string Table(ScanOutcome[] outcomes)
    {
        using var writer = new StringWriter();
        Csv.Row(writer, ["dataset", "status", "output", .. Numbers, "maskId", "message"]);
        foreach (var scan in outcomes)
            Csv.Row(
                writer,
                [
                    Csv.Quoted(scan.Dataset.Name),
                    scan.Status,
                    Csv.Quoted(scan.Failure is null ? Path.GetFileName(scan.Output) : null),
                    .. Numbers.Select(key => Csv.Number(scan.Values.GetValueOrDefault(key))),
                    scan.MaskId ?? "",
                    Csv.Quoted(scan.Failure ?? string.Join(' ', scan.Doubts)),
                ]
            );
        return writer.ToString();
    }

    private void Write(Utf8JsonWriter json)
    {
        json.WriteString("input", Dataset.Path);
        json.WriteString("status", Status);
        json.WriteString("output", Failure is null ? Output : null);
        json.WriteString("error", Failure);
        Array.ForEach(Numbers, key => json.WriteFinite(key, Values.GetValueOrDefault(key)));
        json.WriteString("maskId", MaskId);
        if (Failure is null)
            json.WriteVerdict(Doubts);
    }
}

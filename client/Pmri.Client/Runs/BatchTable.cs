using Pmri.Client.Results;

namespace Pmri.Client.Runs;

/// <summary>A row for each scan of a batch.</summary>
internal static class BatchTable
{
    public const string Name = "scans.csv";

    public static string Of(ScanOutcome[] outcomes)
    {
        using var writer = new StringWriter();
        Csv.Row(writer, ["dataset", "status", "output", .. ScanOutcome.Numbers, "maskId", "message"]);
        foreach (var scan in outcomes)
            Csv.Row(
                writer,
                [
                    Csv.Quoted(scan.Dataset.Name),
                    scan.Status,
                    Csv.Quoted(scan.Failure is null ? Path.GetFileName(scan.Output) : null),
                    .. ScanOutcome.Numbers.Select(key => Csv.Number(scan.Measures.GetValueOrDefault(key))),
                    scan.MaskId ?? "",
                    Csv.Quoted(scan.Failure ?? string.Join(' ', scan.Doubts)),
                ]
            );
        return writer.ToString();
    }
}

using System.Text.Json;
using System.Text.Json.Nodes;
using Pmri.Reconstruction.Results;

namespace Pmri.Client;

/// <summary>What became of one scan in a batch. Its numbers are those of its image's sidecar.</summary>
public sealed class ScanOutcome
{
    internal ScanOutcome(SweepDataset dataset, string output)
    {
        Dataset = dataset;
        Output = output;
    }

    /// <summary>The scan's file.</summary>
    public string Input => Dataset.Path;

    /// <summary>The image's file, which exists unless there is a <see cref="Failure"/>.</summary>
    public string Output { get; }

    /// <summary>Whether an earlier run had made it.</summary>
    public bool IsKept { get; private init; }

    /// <summary>Why it has no image, beginning with its file's name.</summary>
    public string? Failure { get; private init; }

    /// <summary>Reasons to think that the image is wrong.</summary>
    public IReadOnlyList<string> Doubts { get; private init; } = [];

    /// <summary>By the names of the table's columns, such as <c>nmse</c>; null where one does not apply.</summary>
    public IReadOnlyDictionary<string, double?> Measures { get; private init; } = new Dictionary<string, double?>();

    internal static string[] Numbers { get; } =
    [.. Measure.All.Except([Measure.Holdout, Measure.Change]).Select(measure => measure.Key), "acceleration"];

    internal SweepDataset Dataset { get; }

    internal string? MaskId { get; private init; }

    internal string Status =>
        Failure is not null ? "failed"
        : IsKept ? "kept"
        : "written";

    /// <returns>Null if the sidecar has been edited, and no longer says all that the table needs.</returns>
    internal ScanOutcome? From(JsonNode? sidecar)
    {
        if (
            sidecar?["doubts"] is not JsonArray doubts
            || doubts.Any(doubt => doubt?.GetValueKind() != JsonValueKind.String)
            || Numbers.Any(key => sidecar[key]?.GetValueKind() is not (null or JsonValueKind.Number))
        )
            return null;

        return new(Dataset, Output)
        {
            Measures = Numbers.ToDictionary(key => key, key => (double?)sidecar[key]),
            MaskId = sidecar["maskId"]?.ToString(),
            Doubts = [.. doubts.Select(doubt => doubt!.ToString())],
        };
    }

    internal ScanOutcome Failed(string cause)
    {
        var name = Path.GetFileName(Dataset.Path);
        return new(Dataset, Output)
        {
            Failure = cause.StartsWith(name, StringComparison.Ordinal) ? cause : $"{name}: {cause}",
        };
    }

    internal ScanOutcome Kept() =>
        new(Dataset, Output)
        {
            IsKept = true,
            Measures = Measures,
            MaskId = MaskId,
            Doubts = Doubts,
        };
}

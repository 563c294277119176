using Pmri.Formats.Arrays;

namespace Pmri.Formats.Scans;

/// <summary>Finds the scan among a file's arrays.</summary>
internal static class ArrayChoice
{
    public static StoredArray Of(ScanContext context)
    {
        var file = context.File;
        var options = context.Options;
        if (file.Format == NiftiFile.Format)
            throw new InvalidInputException("it is a NIfTI image, not raw data. It can serve as --reference.");
        if (options.Variable is { } name)
            return file.Find(name)
                ?? throw new InvalidInputException(
                    $"it has no numeric variable '{Text.Excerpt(name)}'. It holds {file.Listing()}."
                );

        var skipped = string.Concat(file.Skipped.Select(reason => " " + reason));
        var chosen = file.Arrays is [var only] ? only : file.Arrays.FirstOrDefault(array => array.Label is not null);
        if (chosen is not null && skipped.Length == 0)
            return chosen;
        chosen ??= Choose(file, options, skipped);
        var passedOver = skipped.Length == 0 ? "" : $" Skipped:{skipped}";
        context.Assume(
            $"The scan is {Text.Excerpt(chosen.Name)}, the only "
                + $"{(chosen.IsComplex ? "complex array" : "array that could be")}; --variable changes "
                + $"that.{passedOver}"
        );
        return chosen;
    }

    /// <summary>
    /// Whether one array could be the other's reference scan: the same but for some axes that are shorter.
    /// </summary>
    public static bool CouldCalibrate(StoredArray small, StoredArray scan)
    {
        var sides = small.Shape.Zip(scan.Shape).ToList();
        return small.IsComplex
            && small.LongAxes.SequenceEqual(scan.LongAxes)
            && small.LongAxes.Length >= 3
            && small.Length < scan.Length
            && sides.TrueForAll(side => side.First <= side.Second)
            && sides.Exists(side => side.First == side.Second && side.First > 1);
    }

    private static StoredArray Choose(ArrayFile file, ScanOptions options, string skipped)
    {
        var named = ScanOptionNames.Given(options).Values;
        var free = file.Arrays.Where(array => !named.Contains(array.Name)).ToList();
        var candidates = free.FindAll(array => array.IsComplex && array.LongAxes.Length >= 2);
        if (candidates.Count == 0 && free.FindAll(array => array.LongAxes.Length >= 3) is [var real])
            return real;
        if (candidates.Count == 0)
        {
            var holds =
                file.Arrays.Count == 0
                    ? "it holds no numeric array that can be read."
                    : $"it holds no complex array of k-space, only {file.Listing()}.";
            throw new InvalidInputException(holds + skipped);
        }

        return candidates is [var only]
            ? only
            : throw new InvalidInputException(
                $"it holds {candidates.Count} complex arrays: {string.Join(", ", candidates.Take(8))}. Choose "
                    + $"one with --variable.{Hint(candidates)}"
            );
    }

    private static string Hint(List<StoredArray> candidates)
    {
        var largest = candidates.MaxBy(array => array.Length)!;
        if (
            candidates.Exists(array =>
                largest.Shape.Length > array.Shape.Length && largest.Shape.AsSpan().StartsWith(array.Shape)
            )
        )
            return " If one is a trajectory, name it with --trajectory.";
        return candidates.Find(array => CouldCalibrate(array, largest)) is { } small
            ? $" If the smaller is a reference scan, add --variable {Text.Excerpt(largest.Name)} "
                + $"--calibration {Text.Excerpt(small.Name)}."
            : "";
    }
}

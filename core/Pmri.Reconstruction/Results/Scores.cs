using System.Diagnostics.CodeAnalysis;

namespace Pmri.Reconstruction.Results;

/// <summary>All that is measured of a slice, or of several together.</summary>
/// <param name="Whole">Against a reference.</param>
/// <param name="Inside">The same, inside the object. Format 1 did not store it.</param>
/// <param name="Withheld">On withheld samples.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record Scores(ImageQuality? Whole, ImageQuality? Inside, Misfit? Withheld = null)
{
    public static Scores None { get; } = new(null, null);

    /// <summary>Of the image less its series' mean, against the ground truth less its own. It is not stored.</summary>
    public Misfit? Change { get; init; }

    /// <summary>Each measure is given only if all the parts have it.</summary>
    public static Scores Sum(IEnumerable<Scores> parts) =>
        parts
            .DefaultIfEmpty(None)
            .Aggregate(
                (sum, next) =>
                    new(
                        next.Whole is { } whole ? sum.Whole?.Add(whole) : null,
                        next.Inside is { } inside ? sum.Inside?.Add(inside) : null,
                        next.Withheld is { } withheld ? sum.Withheld?.Add(withheld) : null
                    )
                    {
                        Change = next.Change is { } change ? sum.Change?.Add(change) : null,
                    }
            );
}

/// <summary>One number of the <see cref="Scores"/>.</summary>
/// <param name="Key">As tables and JSON name it.</param>
/// <param name="Label">As a reader does.</param>
/// <param name="Of">Null where it does not apply.</param>
[Experimental("PMRI_INTERNAL")]
public sealed record Measure(string Key, string Label, Func<Scores, double?> Of)
{
    public static Measure Nmse { get; } = new("nmse", "NMSE", scores => scores.Whole?.Nmse);

    public static Measure Psnr { get; } = new("psnr", "PSNR (dB)", scores => scores.Whole?.Psnr);

    public static Measure Ssim { get; } = new("ssim", "SSIM", scores => scores.Whole?.Ssim);

    public static Measure Holdout { get; } = new("holdout", "Withheld error", scores => scores.Withheld?.Share);

    public static IReadOnlyList<Measure> Usual { get; } = [Nmse, Psnr, Ssim, Holdout];

    public static IReadOnlyList<Measure> Inside { get; } =
    [
        new("nmseInside", "NMSE inside", scores => Seen(scores)?.Nmse),
        new("psnrInside", "PSNR inside (dB)", scores => Seen(scores)?.Psnr),
        new("ssimInside", "SSIM inside", scores => Seen(scores)?.Ssim),
    ];

    /// <summary>The NMSE of a series less its mean. A still picture scores one.</summary>
    public static Measure Change { get; } =
        new("nmseChange", "NMSE of the change", scores =>
            scores.Change is { Energy: > 0 } change ? change.Share : null
        );

    public static IReadOnlyList<Measure> All { get; } = [.. Usual, .. Inside, Change];

    /// <summary>Whether it is an error: lower is better, and its values span decades.</summary>
    public bool IsError => !IsPsnr && !Key.StartsWith(Ssim.Key, StringComparison.Ordinal);

    public bool IsPsnr => Key.StartsWith(Psnr.Key, StringComparison.Ordinal);

    /// <summary>The same inside the object, or over the whole image; null if it has no such twin.</summary>
    public Measure? Counterpart =>
        All.FirstOrDefault(other => other.Key == $"{Key}Inside" || $"{other.Key}Inside" == Key);

    /// <exception cref="InvalidInputException">There is none.</exception>
    public static Measure Named(string key) =>
        All.FirstOrDefault(measure => measure.Key == key)
        ?? throw new InvalidInputException(
            $"measure cannot be '{Text.Excerpt(key)}': it takes {string.Join(", ", All.Select(own => own.Key))}."
        );

    /// <summary>A value as a positive number that is lower when it is better.</summary>
    public double Loss(double value) =>
        IsError ? value
        : IsPsnr ? Math.Pow(10, -value / 10)
        : 1 - value;

    /// <summary>The value that has this <see cref="Loss"/>.</summary>
    public double? OfLoss(double? loss) =>
        IsPsnr && loss is { } own ? -10 * Math.Log10(own)
        : IsError ? loss
        : 1 - loss;

    private static ImageQuality? Seen(Scores scores) => scores.Inside is { Pixels: > 0 } inside ? inside : null;
}

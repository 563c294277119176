namespace Pmri.Formats.Scans;

/// <summary>
/// The unit of a trajectory and the size of its image, each inferred where the other or the numbers make it plain.
/// </summary>
internal sealed record TrajectoryScale(Shape Shape, float RowFactor, float ColumnFactor)
{
    /// <summary>Rounding, or a last sample a hair past the edge.</summary>
    private const float Margin = 1.002f;

    /// <summary>
    /// A trajectory is taken to be in a unit when it reaches at least this share of that unit's edge.
    /// </summary>
    private const float Reach = 0.7f;

    /// <param name="trajectory">The first slice's trajectory, as stored.</param>
    /// <param name="size">The image size, if given or in a header.</param>
    /// <param name="unit">The unit, if given or fixed by the format.</param>
    /// <param name="readoutLength">Samples in a readout.</param>
    /// <param name="context">Takes the assumptions.</param>
    public static TrajectoryScale Infer(
        ReadOnlySpan<Complex32> trajectory,
        Shape? size,
        string? unit,
        int readoutLength,
        ScanContext context
    )
    {
        var (rows, columns) = Extent(trajectory);
        var extent = Math.Max(rows, columns);
        if (!(extent > 0 && float.IsFinite(extent)))
            throw new InvalidInputException("the trajectory is all zero, or holds values that are NaN or infinite.");
        if (unit is not null && !ScanOptions.TrajectoryUnits.Contains(unit))
        {
            throw new InvalidInputException(
                $"--trajectory-unit cannot be '{Text.Excerpt(unit)}': "
                    + $"it takes normalised (±0.5), pixels (±N/2) or radians (±π)."
            );
        }
        if (unit is null)
        {
            var inPixels = size is { } known
                ? Math.Max(2 * rows / known.Rows, 2 * columns / known.Columns) >= Reach && extent > 4
                : extent >= 16;
            unit =
                Fills(0.5f) ? "normalised"
                : Fills(MathF.PI) ? "radians"
                : inPixels ? "pixels"
                : throw new InvalidInputException(
                    Invariant(
                        $"the trajectory reaches {extent:G4}, which is not plainly ±0.5, ±π or ±N/2. "
                            + $"Give --trajectory-unit normalised, radians or pixels, and --size."
                    )
                );
            context.Assume(
                Invariant(
                    $"The trajectory reaches {extent:G4}, so its unit is '{unit}'; --trajectory-unit changes that."
                )
            );
        }

        var factor = unit == "radians" ? 0.5f / MathF.PI : 1;
        if (size is null)
        {
            var side =
                unit == "pixels"
                    ? 2 * (int)Math.Min(1e6, Math.Ceiling(extent / Margin))
                    : SpokeSide(trajectory[..readoutLength], factor)
                        ?? throw new InvalidInputException(
                            "the image size does not follow from this trajectory. Give it, as in --size 256x256."
                        );
            size = new Shape(side, side);
            context.Assume($"The image is {size}, from the trajectory; --size changes that.");
        }

        return unit == "pixels"
            ? new(size.Value, 1f / size.Value.Rows, 1f / size.Value.Columns)
            : new(size.Value, factor, factor);

        bool Fills(float edge) => extent >= Reach * edge && extent <= 1.2f * edge;
    }

    /// <summary>In cycles a pixel. A trajectory that leaves the grid is refused, never wrapped.</summary>
    public Complex32[] Apply(Complex32[] trajectory)
    {
        var scaled = Array.ConvertAll(trajectory, k => new Complex32(k.Re * RowFactor, k.Im * ColumnFactor));
        var (rows, columns) = Extent(scaled);
        return Math.Max(rows, columns) <= 0.5f * Margin
            ? scaled
            : throw new InvalidInputException(
                Invariant(
                    $"the trajectory leaves the grid of a {Shape} image: "
                        + $"it reaches {Math.Max(rows, columns):G4} cycles a pixel, and 0.5 is the edge. "
                        + $"Check --size and --trajectory-unit."
                )
            );
    }

    private static (float Rows, float Columns) Extent(ReadOnlySpan<Complex32> trajectory)
    {
        float rows = 0;
        float columns = 0;
        foreach (var k in trajectory)
        {
            rows = Math.Max(rows, Math.Abs(k.Re));
            columns = Math.Max(columns, Math.Abs(k.Im));
        }
        return (rows, columns);
    }

    /// <summary>Evenly spaced samples on a straight spoke encode a field of view of one over their spacing.</summary>
    private static int? SpokeSide(ReadOnlySpan<Complex32> readout, float factor)
    {
        if (readout.Length < 8)
            return null;
        var step = (readout[^1] - readout[0]) * (1f / (readout.Length - 1));
        for (var i = 1; i < readout.Length; i++)
        {
            if (!((readout[i] - readout[i - 1] - step).SquaredMagnitude() < 0.01 * step.SquaredMagnitude()))
                return null;
        }

        return 2 * (int)Math.Min(1e6, Math.Ceiling(0.5 / (factor * Math.Sqrt(step.SquaredMagnitude())) - 0.1));
    }
}

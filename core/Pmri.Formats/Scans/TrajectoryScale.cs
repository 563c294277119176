namespace Pmri.Formats.Scans;

/// <summary>What the options or the file say of a trajectory.</summary>
/// <param name="Size">The image size.</param>
/// <param name="Unit">As <c>--trajectory-unit</c> names it.</param>
/// <param name="ReadoutLength">Samples in a readout.</param>
/// <param name="FieldOfView">Along the first axis, in millimetres; zero if unknown.</param>
internal sealed record TrajectoryFacts(Shape? Size, string? Unit, int ReadoutLength = 0, float FieldOfView = 0);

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

    /// <summary>
    /// This far past a unit's edge, a trajectory is still in that unit, and is refused for leaving it.
    /// </summary>
    private const float Overshoot = 1.2f;

    /// <summary>A trajectory that fills k-space reaches this share of the edge, since it ends just inside.</summary>
    private const double Filling = 0.9;

    // Pixels must be told from radians, which end at π. With no size to check against, it takes a matrix of 32.
    private const float FewestPixels = 4;
    private const float FewestPixelsWithoutSize = 16;

    /// <summary>
    /// No scan undersamples its readout, so samples that lie further apart than this are not in pixels.
    /// </summary>
    private const double WidestSpacing = 1.05;

    /// <summary>Keeps a side of 128.001, from rounded coordinates, from becoming 130.</summary>
    private const double RoundingOfHalfSide = 0.1;

    /// <param name="trajectory">The first slice's trajectory, as stored.</param>
    /// <param name="facts">What need not be inferred.</param>
    /// <param name="context">Has the user's scale, and takes the assumptions.</param>
    public static TrajectoryScale Infer(Complex32[] trajectory, TrajectoryFacts facts, ScanContext context)
    {
        var given = (float)(context.Options.TrajectoryScale ?? 1);
        var (rows, columns) = Extent(trajectory);
        var stored = Math.Max(rows, columns);
        var extent = given * stored;
        if (!(extent > 0 && float.IsFinite(extent)))
            throw new InvalidInputException("the trajectory is all zero, or holds values that are NaN or infinite.");

        var fills = facts.Size is { } known
            ? given * Math.Max(2 * rows / known.Rows, 2 * columns / known.Columns)
            : (float?)null;
        var unit = facts.Unit
            ?? InferUnit(extent, fills)
            ?? throw new InvalidInputException(
                Invariant(
                    $"the trajectory reaches {extent:G4}, which is not plainly ±0.5, ±π or ±N/2. If it fills "
                        + $"k-space, add --trajectory-scale {Fitting(stored, facts, 0.5f):G7}; otherwise give "
                        + $"its --trajectory-unit."
                )
            );
        if (facts.Unit is null)
            context.Assume(
                Invariant(
                    $"The trajectory reaches {extent:G4}, so its unit is '{unit}'; --trajectory-unit and "
                        + $"--trajectory-scale change that."
                )
            );

        if (facts.Unit is null && unit == "radians" && extent < Filling * Math.PI)
            context.Doubt(
                Invariant(
                    $"The trajectory stops well short of ±π, so the image may be wrongly zoomed. If it fills "
                        + $"k-space, add --trajectory-scale {Fitting(stored, facts, 0.5f):G7}; if it is in "
                        + $"radians, say so with --trajectory-unit."
                )
            );

        var factor = unit == "radians" ? given * 0.5f / MathF.PI : given;

        // A straight spoke encodes a field of view of one over its spacing.
        var spacing = Spoke.Of(trajectory.AsSpan(0, facts.ReadoutLength))?.Spacing;
        if (unit == "pixels" && facts is { Unit: null, Size: null } && spacing * factor > WidestSpacing)
        {
            factor = 1 / spacing!.Value;
            context.Assume(
                Invariant(
                    $"Samples lie {spacing:G4} apart along a spoke, which is taken for one pixel instead; "
                        + $"--trajectory-scale changes that."
                )
            );
        }

        var halfSide = unit == "pixels" ? stored * factor / Margin : 0.5 / (factor * spacing) - RoundingOfHalfSide;
        var size = facts.Size ?? InferSize(halfSide, context);
        var scale =
            unit == "pixels"
                ? new TrajectoryScale(size, factor / size.Rows, factor / size.Columns)
                : new(size, factor, factor);
        var reached = Math.Max(rows * scale.RowFactor, columns * scale.ColumnFactor);
        if (reached <= 0.5f * Margin)
            return scale;

        // A unit that was given stays, so the scale must lead to that unit's edge.
        var edge = facts.Unit is null ? 0.5f : 0.5f * extent / reached;
        throw scale.LeavesGrid(
            reached,
            Invariant(
                $"If --size is right and the scan fills it, add --trajectory-scale {Fitting(stored, facts, edge):G7}."
            )
        );
    }

    /// <summary>In cycles a pixel. A trajectory that leaves the grid is refused, never wrapped.</summary>
    public Complex32[] Apply(Complex32[] trajectory)
    {
        var scaled = Array.ConvertAll(trajectory, k => new Complex32(k.Re * RowFactor, k.Im * ColumnFactor));
        var (rows, columns) = Extent(scaled);
        var reached = Math.Max(rows, columns);
        return reached <= 0.5f * Margin ? scaled : throw LeavesGrid(reached, "Check --size and --trajectory-unit.");
    }

    /// <param name="extent">The largest coordinate.</param>
    /// <param name="fills">The share of the grid that it reaches in pixels, if the size is known.</param>
    private static string? InferUnit(float extent, float? fills)
    {
        var inPixels = fills is null ? extent >= FewestPixelsWithoutSize : fills >= Reach && extent > FewestPixels;
        return Fills(0.5f) ? "normalised"
            : Fills(MathF.PI) ? "radians"
            : inPixels ? "pixels"
            : null;

        bool Fills(float edge) => extent >= Reach * edge && extent <= Overshoot * edge;
    }

    private static Shape InferSize(double? halfSide, ScanContext context)
    {
        if (halfSide is null)
            throw new InvalidInputException(
                "the image size does not follow from this trajectory. Give it, as in --size 256x256."
            );
        var side = 2 * (int)Math.Clamp(Math.Ceiling(halfSide.Value), 1, 1e6);
        var size = new Shape(side, side);
        context.Assume($"The image is {size}, from the trajectory; --size changes that.");
        return size;
    }

    /// <summary>
    /// The factor that takes the edge of k-space to <paramref name="edge"/>. A trajectory ends just inside that, so a
    /// known unit is preferred.
    /// </summary>
    private static double Fitting(float extent, TrajectoryFacts facts, float edge)
    {
        var perMetre = 500.0 * facts.Size?.Rows / facts.FieldOfView ?? 0;
        double[] usual = [1, Math.Tau, perMetre, perMetre * Math.Tau, perMetre / 1000, perMetre * Math.Tau / 1000];
        return edge
            / usual
                .Where(limit => extent >= Filling * limit && extent <= Margin * limit)
                .DefaultIfEmpty(extent)
                .First();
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

    private InvalidInputException LeavesGrid(float reached, string advice) =>
        new(
            Invariant(
                $"the trajectory leaves the k-space of a {Shape} image: it reaches {reached:G4} cycles a pixel, "
                    + $"and 0.5 is the edge. {advice}"
            )
        );
}

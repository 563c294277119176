namespace Pmri.Formats.Readouts;

/// <summary>
/// Where a readout's samples lie along its line, if its centre sample does not say. Like lines share one.
/// </summary>
/// <param name="positions">As stored, in steps of the encoded matrix from its centre.</param>
internal sealed class LinePlaces(float[] positions)
{
    public float[] Positions => positions;

    public bool IsBackward => positions[^1] < positions[0];

    public bool HasRamps =>
        Regridding.Spacings(positions) is var (narrowest, widest) && widest - narrowest >= Regridding.Exact;

    /// <summary>A factor on each sample; null if there is none.</summary>
    public Complex32[]? Factors { get; init; }

    /// <summary>The points of a grid of this length that lie within a step of some sample.</summary>
    public Range Covered(int length)
    {
        // Lines that run either way must come out equally whole.
        const float Reach = 1.01f;
        const float ReachInside = 0.25f;
        var (low, high) = (
            Math.Min(positions[0], positions[^1]) + length / 2,
            Math.Max(positions[0], positions[^1]) + length / 2
        );
        var first = low <= Reach ? 0 : (int)Math.Min(length, MathF.Ceiling(low - ReachInside));
        var end = high >= length - 1 - Reach ? length : (int)MathF.Floor(high + ReachInside) + 1;
        return first..Math.Max(first, end);
    }

    /// <summary>Where the samples lie if they are taken late, by the time of so many steps on the flat top.</summary>
    public float[] Delayed(float steps)
    {
        var time = steps / (float)Regridding.Spacings(positions).Widest;
        return
        [
            .. positions.Select(
                (position, i) =>
                {
                    var middle = Math.Clamp(i, 1, positions.Length - 2);
                    var bend = positions[middle + 1] - 2 * positions[middle] + positions[middle - 1];
                    var slope = (positions[middle + 1] - positions[middle - 1]) / 2 + (i - middle) * bend;
                    return position + time * (slope + time * bend / 2);
                }
            ),
        ];
    }
}

namespace Pmri.Formats.Pulseq;

/// <summary>Evenly spaced places along one axis of k-space, and the matrix that holds them.</summary>
/// <param name="Step">From one to the next, in cycles a metre.</param>
/// <param name="Offset">
/// Of the central one from zero, in steps. It only adds a slight linear phase to the image.
/// </param>
/// <param name="Length">Of the matrix.</param>
internal sealed record Lattice(double Step, double Offset, int Length)
{
    /// <summary>The farthest that a place may lie from the lattice, in steps.</summary>
    private const double Tolerance = 0.05;

    /// <summary>In millimetres, to the five digits that a sequence's numbers vouch for.</summary>
    public float FieldOfView => (float)Math.Round(1000 / Step, 2);

    /// <param name="imaged">The places that the image has.</param>
    /// <param name="others">Further ones that must lie on it.</param>
    /// <param name="field">
    /// The field of view in metres, if the sequence defines it. Without it, the smallest gap is the step.
    /// </param>
    /// <returns>Null if they lie on none.</returns>
    public static Lattice? Through(IEnumerable<float> imaged, IEnumerable<float> others, double? field)
    {
        var own = imaged.Distinct().Order().ToList();
        var all = own.Union(others).Order().ToList();
        var span = (double)all[^1] - all[0];
        var gap = all.Zip(all.Skip(1), (low, high) => (double)high - low)
            .Where(gap => gap > span / (4 * KSpaceSlice.MaxSide))
            .DefaultIfEmpty(1 / field ?? 1)
            .Min();

        // The field of view may be given with few digits, or without the oversampling.
        double?[] guesses = [1 / field, gap];
        foreach (var guess in guesses.OfType<double>().Where(guess => guess < 1.1 * gap))
        {
            var step = span > guess / 2 ? span / Math.Round(span / guess) : guess;
            var lattice = At(own[0], step);
            if (all.TrueForAll(lattice.Holds))
                return lattice.Spanning(own[0], own[^1]);
        }

        return null;
    }

    /// <summary>The one through this place. Of two that are equally near to zero, the positive is the centre.</summary>
    public static Lattice At(double place, double step) =>
        new(step, place / step - Math.Floor(place / step + 0.25), Length: 1);

    public double Position(float place) => place / Step - Offset;

    public int Index(float place) => (int)Math.Round(Math.Clamp(Position(place), -1e6, 1e6));

    /// <summary>With the shortest matrix that is centred on zero, and holds these.</summary>
    public Lattice Spanning(float lowest, float highest)
    {
        var (low, high) = (-Index(lowest), Index(highest));
        return this with { Length = low == high ? 2 * high + 1 : 2 * Math.Max(1, Math.Max(low, high)) };
    }

    /// <summary>
    /// The place's number in the matrix, or −1 past its end. The two edges of an even matrix are the same frequency.
    /// </summary>
    /// <param name="place">On the lattice.</param>
    /// <param name="wraps">Whether the scan reaches the lower edge, so that a line there would not stand alone.</param>
    public int Counter(float place, bool wraps)
    {
        var counter = Index(place) + Length / 2;
        return counter == Length && wraps ? 0
            : (uint)counter < Length ? counter
            : -1;
    }

    private bool Holds(float place) => Math.Abs(Position(place) - Index(place)) < Tolerance;
}

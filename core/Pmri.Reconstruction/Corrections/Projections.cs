using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Corrections;

/// <summary>How far out the object reaches, from the projections of it that spokes are the transforms of.</summary>
internal static class Projections
{
    private const int MostSpokes = 48;

    /// <summary>Only the middle of each spoke is transformed, which leaves little noise.</summary>
    private const int Resolution = 128;

    private const int BinsOfUnit = 16;

    /// <summary>
    /// A projection shows the object where its energy passes both this share of its peak, and the noise.
    /// </summary>
    private const double Faint = 1e-3;
    private const double OverNoise = 3;

    /// <summary>
    /// The least factor on the image's sides that takes in the object, but no more than the spokes' spacing supports.
    /// </summary>
    public static double Extent(KSpaceSlice slice, List<Spoke> spokes)
    {
        var shape = slice.Shape;
        var supported = Supported(shape, spokes);
        var energies = new double[(int)(BinsOfUnit * Math.Min(8, supported)) + 1];
        var counts = new int[energies.Length];
        foreach (var spoke in spokes.Where((_, i) => i % (spokes.Count / MostSpokes + 1) == 0))
        {
            // The image's own half width, seen along this spoke.
            var half = (Math.Abs(spoke.Direction.Re) * shape.Rows + Math.Abs(spoke.Direction.Im) * shape.Columns) / 2;
            var projection = EnergiesOf(slice, spoke);
            for (var i = 0; i < projection.Length; i++)
            {
                var distance = Math.Abs(i - projection.Length / 2) / (projection.Length * spoke.Spacing);
                var bin = Math.Min(energies.Length - 1, (int)(BinsOfUnit * distance / half));
                energies[bin] += projection[i];
                counts[bin]++;
            }
        }

        var means = energies.Zip(counts, (energy, count) => count == 0 ? double.NaN : energy / count).ToArray();
        var seen = means.Where(double.IsFinite).DefaultIfEmpty().ToList();
        var least = Math.Max(Faint * seen.Max(), OverNoise * seen.Min());
        return Math.Min(supported, (Array.FindLastIndex(means, mean => mean > least) + 1.0) / BinsOfUnit);
    }

    /// <summary>The factor on the image's sides that the spacing along the spokes encodes.</summary>
    public static double Supported(Shape shape, List<Spoke> spokes) =>
        1 / (spokes[0].Spacing * Math.Max(shape.Rows, shape.Columns));

    /// <summary>Summed over the coils. Empty if the spoke does not run through the centre.</summary>
    [MethodImpl(Simd.Hot)]
    private static double[] EnergiesOf(KSpaceSlice slice, Spoke spoke)
    {
        var centre = (int)Math.Round(spoke.Centre);
        var half = Math.Min(Resolution / 2, Math.Min(centre, spoke.Count - centre));
        if (half < BinsOfUnit)
            return [];
        var values = new Complex32[2 * half * slice.Coils];
        for (var i = 0; i < values.Length; i++)
        {
            var (sample, coil) = Math.DivRem(i, slice.Coils);
            var taper = float.SinPi(sample / (2f * half));
            values[i] = slice.Coil(coil)[spoke.First + centre - half + sample] * (taper * taper);
        }

        Fourier.AlongFirstAxis(values, new(2 * half, slice.Coils), inverse: true);
        var energies = new double[2 * half];
        for (var i = 0; i < values.Length; i++)
            energies[i / slice.Coils] += values[i].SquaredMagnitude();
        return energies;
    }
}

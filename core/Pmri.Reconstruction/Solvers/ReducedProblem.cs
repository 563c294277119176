using Pmri.Reconstruction.Encodings;
using Pmri.Reconstruction.Results;

namespace Pmri.Reconstruction.Solvers;

/// <summary>A slice's problem in a few virtual coils, with the way back to the real ones.</summary>
internal sealed class ReducedProblem : IDisposable
{
    /// <summary>Fewer would lose unfolding power, however little energy they lose.</summary>
    private const int Fewest = 4;

    // An iteration costs the square of these, whatever the scan has.
    private const int MostByRow = 8;

    private const int MostAtOnce = 12;

    /// <summary>
    /// The share of the signal that may lie outside the virtual coils. Where it was acquired, <c>keepSamples</c> puts
    /// it back.
    /// </summary>
    private const double Negligible = 0.002;

    /// <summary>Density compensation stresses outer k-space, which holds the most of the weak directions.</summary>
    private const double NegligibleOfGridded = 0.01;

    /// <summary>
    /// Each side of the centre needs this many samples of a readout, so that the bases blur none into its missing part.
    /// </summary>
    private const int ShortestEcho = 16;

    private readonly RowBases bases;
    private readonly double? wholeEnergy;

    private ReducedProblem(SliceProblem whole, RowBases bases, SliceProblem? original = null)
    {
        this.bases = bases;
        var slice = whole.Slice;
        wholeEnergy = whole.Encoding.IsOrthonormal ? whole.Encoding.Energy(slice) : null;
        var reduced = Reduce(slice, whole.Encoding, whole.Adjoint) with
        {
            Calibration = slice.Calibration is { } reference ? Reduce(reference) : null,
        };

        // The weak directions, which are dropped, are where the noise shows.
        Problem = new SliceProblem(reduced, whole.Encoding.IsOrthonormal ? null : bases.Compress(whole.Adjoint))
        {
            Cores = whole.Cores,
            Scale = whole.Scale,
            Noise = whole.Noise,
            Original = original,
        };
    }

    public SliceProblem Problem { get; }

    /// <summary>The virtual coils that real scans have come to, for an estimate made before any is looked at.</summary>
    public static double UsualCoils(int coils, bool isCartesian) =>
        Math.Min(coils, isCartesian ? Math.Min(MostByRow, Fewest + coils / 6.0) : MostAtOnce);

    /// <summary>Null if the slice has too few coils to gain.</summary>
    public static ReducedProblem? Of(SliceProblem whole, CancellationToken cancellation)
    {
        if (whole.Original is { } original)
            return original.Reduced(cancellation) is { } own ? new(whole, own.bases, own.Problem) : null;
        var slice = whole.Slice;
        if (slice.Coils <= Fewest)
            return null;
        var byRow = HasWholeReadouts(slice) && (slice.Calibration is null || HasWholeReadouts(slice.Calibration));
        var bases = RowBases.Of(whole.Adjoint, byRow, Choose, cancellation);
        return bases is null ? null : new(whole, bases);

        int Choose(double[] losses)
        {
            // The weakest direction holds little but noise, of which every direction holds as much.
            var noise = losses[^2];
            var negligible = whole.Encoding.IsOrthonormal ? Negligible : NegligibleOfGridded;
            var most = Math.Min(slice.Coils, byRow ? MostByRow : MostAtOnce);

            // With no centre of its own, an image is unfolded by the coils alone, and needs the weak directions too.
            var count = slice.Calibration is null ? Fewest : most;
            while (count < most && losses[count] - (slice.Coils - count) * noise > negligible)
                count++;
            return count;
        }
    }

    public ImageStack Compress(ImageStack images) => bases.Compress(images);

    /// <summary>Takes over a solution of <see cref="Problem"/>.</summary>
    public CoilSolution Expand(CoilSolution solution)
    {
        using (solution)
            return solution with { Images = bases.Expand(solution.Images), Fit = InRealCoils(solution.Fit) };
    }

    public void Dispose()
    {
        Problem.Dispose();
        if (Problem.Original is null)
            bases.Dispose();
    }

    private static bool HasWholeReadouts(KSpaceSlice slice) => slice.Sampling.HasWholeReadouts(ShortestEcho);

    /// <summary>
    /// The bases are orthonormal, so the energy outside them adds to the error. A non-Cartesian scan leaves too much
    /// there for that to be a symptom, and is judged in the virtual coils.
    /// </summary>
    private Misfit? InRealCoils(Misfit? fit) =>
        fit is { } own && wholeEnergy is { } whole ? new(own.Error + whole - own.Energy, whole) : fit;

    private KSpaceSlice Reduce(KSpaceSlice reference)
    {
        using var encoding = Encoding.Of(reference.Sampling);
        using var adjoint = encoding.Adjoint(reference);
        return Reduce(reference, encoding, adjoint);
    }

    private KSpaceSlice Reduce(KSpaceSlice slice, Encoding encoding, ImageStack adjoint)
    {
        if (!encoding.IsOrthonormal)
            return slice.With(bases.Count, slice.Sampling, bases.Compress(slice.Samples));
        using var images = bases.Compress(adjoint);
        var reduced = slice.With(
            bases.Count,
            slice.Sampling,
            LargeArray.Of<Complex32>(bases.Count * slice.Sampling.Count)
        );
        for (var coil = 0; coil < bases.Count; coil++)
            encoding.Forward(images[coil], reduced.Coil(coil));
        return reduced;
    }
}

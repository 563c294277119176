using System.Runtime.InteropServices;
using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Corrections;

/// <summary>One line of k-space, acquired several times in alternating directions at the start of a shot.</summary>
internal sealed class Navigators
{
    /// <summary>Shots whose navigators correlate less than this have encoded them differently.</summary>
    private const double Alike = 0.9;

    private readonly List<(Complex32[] Projection, bool IsBackward)> echoes;
    private readonly int coils;

    /// <param name="lines">In the order of acquisition, each <c>[sample][coil]</c> in the order of k-space.</param>
    /// <param name="coils">Of each.</param>
    public Navigators(IEnumerable<(Complex32[] Samples, bool IsBackward)> lines, int coils)
    {
        this.coils = coils;
        echoes = [.. lines];
        var peak = echoes.Max(echo => Reals.Peak(Floats(echo.Projection)));
        foreach (var (projection, _) in echoes)
        {
            // Products of the scanner's tiny numbers would underflow.
            Reals.Divide(Floats(projection), peak > 0 ? peak : 1, Floats(projection));
            Fourier.AlongFirstAxis(projection, new(projection.Length / coils, coils), inverse: true);
        }

        static Span<float> Floats(Complex32[] values) => MemoryMarshal.Cast<Complex32, float>(values.AsSpan());
    }

    /// <summary>
    /// Off-resonance turns the phase from echo to echo too. Among an odd number of them that cancels.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public LinePhase Phase()
    {
        var profile = new Complex32[echoes[0].Projection.Length / coils];
        var used = echoes.Count > 2 && int.IsEvenInteger(echoes.Count) ? echoes.Count - 1 : echoes.Count;
        for (var echo = 1; echo < used; echo++)
        {
            var (earlier, later) = (echoes[echo - 1], echoes[echo]);
            var (forward, backward) = later.IsBackward ? (earlier, later) : (later, earlier);
            for (var i = 0; i < forward.Projection.Length && forward.IsBackward != backward.IsBackward; i++)
                profile[i / coils] += forward.Projection[i] * backward.Projection[i].Conjugate();
        }

        return LinePhase.Fit(profile, out _);
    }

    /// <summary>The factor that gives this shot the phase of another; one if they cannot be compared.</summary>
    public Complex32 TurnToward(Navigators other)
    {
        var (mine, theirs) = (CorrectedFirstEcho(), other.CorrectedFirstEcho());
        var product = mine.Zip(theirs)
            .Aggregate(default(Complex32), (sum, pair) => sum + pair.Second * pair.First.Conjugate());
        var size = Math.Sqrt(product.SquaredMagnitude());
        var isAlike = size > Alike * Math.Sqrt(Energy(mine) * Energy(theirs));
        return isAlike ? product * (float)(1 / size) : new(1, 0);

        static double Energy(Complex32[] values) => values.Sum(value => value.SquaredMagnitude());
    }

    private Complex32[] CorrectedFirstEcho()
    {
        var (projection, phase) = (echoes[0].Projection.ToArray(), Phase());
        phase.RemoveFromProjection(projection, coils, echoes[0].IsBackward);
        return projection;
    }
}

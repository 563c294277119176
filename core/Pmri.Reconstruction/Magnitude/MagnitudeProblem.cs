using Pmri.Numerics.Algebra;

namespace Pmri.Reconstruction.Magnitude;

/// <param name="Lambda2">The weight of the nuclear norm.</param>
/// <param name="Gamma2">The penalty on leaving the cone, or null to make the cone a constraint.</param>
/// <param name="Tolerance">The relative residual to stop at.</param>
/// <param name="MaxIterations">The most iterations to run.</param>
internal readonly record struct MagnitudeParameters(double Lambda2, double? Gamma2, double Tolerance, int MaxIterations)
{
    public double MisfitWeight => Gamma2 is { } gamma ? 2 * gamma / (1 + 2 * gamma) : 1;
}

/// <summary>
/// Step 2: <c>min_{h ≥ 0} (w/2) Σ_i ‖(m_i − b_i h)₊‖² + ‖(a_i h − m_i)₊‖² + λ2 ‖h‖_*</c>, by Douglas–Rachford
/// splitting. On a tight cone the first iteration from <c>Σ ŝ_i m_i</c> is the optimum, unless <c>h ≥ 0</c> binds.
/// </summary>
internal static class MagnitudeProblem
{
    private const float Relaxation = 1.6f;

    /// <param name="cone">The magnitudes and their bounds.</param>
    /// <param name="parameters">The weights and the stopping rule.</param>
    /// <param name="start">Where to start; empty for the least-squares image.</param>
    /// <param name="cancellation">Checked within each iteration.</param>
    public static (float[] Image, SolverReport Report) Solve(
        Cone cone,
        MagnitudeParameters parameters,
        ReadOnlySpan<float> start,
        CancellationToken cancellation
    )
    {
        var length = Simd.Pad(cone.Shape.Pixels);
        using FloatBuffer state = new(length);
        using FloatBuffer lowRank = new(length);
        using FloatBuffer feasible = new(length);
        using FloatBuffer difference = new(length);
        cone.Combine(state);
        var size = Math.Sqrt(Reals.Dot(state.Span, state.Span));
        var weight = parameters.Lambda2 / parameters.MisfitWeight;
        if (weight == 0 || size == 0)
        {
            return (
                state.Span[..cone.Shape.Pixels].ToArray(),
                new SolverReport(0, parameters.MisfitWeight * cone.Misfit(state), true)
            );
        }

        // A loose cone has flat directions, along which an iteration moves by the threshold: keep that sizeable.
        var rho = cone.IsTight ? 1 : Math.Min(1, weight / (0.01 * size));
        start.CopyTo(state.Span);
        using var shrinkage = new SingularValueShrinkage(cone.Shape);
        var iterations = 0;
        var converged = false;
        var nuclearNorm = 0.0;
        while (!converged && iterations++ < parameters.MaxIterations)
        {
            nuclearNorm = shrinkage.Apply(state.Span, (float)(weight / rho), lowRank.Span, cancellation);
            state.Span.CopyTo(feasible.Span);
            Reals.Combine(2, lowRank.Span, -1, feasible.Span);
            cone.Prox(feasible, (float)rho);
            feasible.Span.CopyTo(difference.Span);
            Reals.AddScaled(-1, lowRank.Span, difference.Span);
            Reals.AddScaled(cone.IsTight ? 1 : Relaxation, difference.Span, state.Span);
            converged =
                Math.Sqrt(Reals.Dot(difference.Span, difference.Span))
                <= parameters.Tolerance * size * (cone.IsTight ? 1 : 0.1) + 2e-7 * size;
        }

        var objective = parameters.MisfitWeight * cone.Misfit(feasible) + parameters.Lambda2 * nuclearNorm;
        return (
            feasible.Span[..cone.Shape.Pixels].ToArray(),
            new SolverReport(Math.Min(iterations, parameters.MaxIterations), objective, converged)
        );
    }
}

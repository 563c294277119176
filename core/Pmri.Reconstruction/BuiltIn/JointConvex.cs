using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Joint;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;
using static Pmri.Reconstruction.Settings.Parameters;

namespace Pmri.Reconstruction.BuiltIn;

/// <summary>Step 1 of <c>convex</c> over a group, and its refinement by <c>adaptive</c>.</summary>
internal sealed class JointConvex(GroupProblem group, JointPilot pilot, ParameterValues values)
{
    /// <summary>A component of this size, in the image's units, begins to be spared.</summary>
    private const float Knee = 0.035f;

    /// <summary>Beyond this, a stronger component would cost less than a weaker one.</summary>
    private const float MostRelaxed = 1;

    /// <summary>Of the singular values that <c>adaptive</c> sums.</summary>
    private const float AdaptivePower = 0.5f;
    private const float AdaptiveCorner = 0.005f;
    private const float AdaptiveSoftening = 2;
    private const int AdaptiveIterationsOfPass = 2;

    private readonly double edges = values.Get(ConvexMethod.Edges);

    public static Parameter Joint { get; } =
        Parameter.Joining([.. SeriesParameters.Axes, new(JointAxis.Plane, Window: 12, Margin: 2)]);

    public static Parameter<double> LowRank { get; } = SeriesParameters.LowRank(3e-4);

    public static Parameter<double> Temporal { get; } =
        SeriesParameters.Temporal(1e-4, " It acts only where the phase holds still.");

    /// <returns>Null if the coils cannot be calibrated.</returns>
    public static JointConvex? Of(GroupProblem group, ParameterValues values, CancellationToken cancellation)
    {
        var nullSpace = new NullSpaceParameters(values.Get(Window), (float)values.Get(NullThreshold), PhaseFreedom: 1);
        var rounds = values.Get(Recalibrations);
        return PilotOf(group) is { } pilot ? new(group, pilot, values) : null;

        JointPilot? PilotOf(GroupProblem own) =>
            own.Shared((nullSpace, rounds), () =>
                own.Original is { } original
                    ? PilotOf(original)?.Replicated(own, cancellation)
                    : JointPilot.Learn(own, nullSpace, rounds, cancellation)
            );
    }

    public JointSolution Solve(CancellationToken cancellation)
    {
        var images = pilot.Images.Clone();
        var terms = Terms(Weights(), images);
        foreach (var term in terms.OfType<LocalLowRank>().Where(_ => edges > 0))
            term.Relax(images, Knee, Math.Min(MostRelaxed, pilot.Recipe.OfEdges * (float)edges));

        using var solver = new ReweightedSolver(pilot.Data, terms, images, cancellation);
        var stopping = new Stopping(values.Get(Tolerance), values.Get(MaxIterations));
        var report = solver.Run(pilot.Recipe.Main, stopping);
        return new(pilot.Data, images, group.Members.Count, report, solver.Residuals) { Verdict = pilot.Verdict };
    }

    /// <summary>Goes on with a penalty that spares strong components, and so is not convex.</summary>
    public JointSolution Refine(JointSolution first, int passes, double strength, CancellationToken cancellation)
    {
        var images = first.Images.Clone();
        var weights = Weights();
        weights = weights with
        {
            Power = AdaptivePower,
            LowRank = (float)strength * weights.LowRank * MathF.Pow(Knee, 1 - AdaptivePower),
            Corner = AdaptiveCorner,
        };

        using var solver = new ReweightedSolver(pilot.Data, Terms(weights, images), images, cancellation);
        var iterations = passes * AdaptiveIterationsOfPass;
        var report = solver.Run(new(AdaptiveSoftening, 1, iterations / 2), new(0, iterations));
        return new(
            pilot.Data,
            images,
            first.Count,
            first.Report with
            {
                Iterations = first.Report.Iterations + report.Iterations,
                Objective = report.Objective,
            },
            [.. first.Residuals, .. solver.Residuals]
        )
        {
            Verdict = pilot.Verdict,
        };
    }

    private JointWeights Weights() =>
        new JointWeights
        {
            Variation = pilot.Recipe.OfVariation * (float)values.Get(Lambda1),
            Temporal = pilot.Recipe.OfTemporal * pilot.NoiseFactor * (float)values.Get(Temporal),
            SmoothAxes = pilot.StillAxes,
            LowRank = pilot.Recipe.OfLowRank * pilot.NoiseFactor * (float)values.Get(LowRank),
            Consistency = pilot.Recipe.OfKappa * (float)values.Get(Kappa),
            Wavelets = pilot.Recipe.OfVariation * (float)values.Get(Gamma1),
            Wavelet = (values.Get(Wavelet), values.Get(Levels)),
        }.Times(pilot.NoiseFactor);

    private List<IJointTerm> Terms(JointWeights weights, ImageStack estimate)
    {
        var terms = weights.Terms(pilot.Data);
        foreach (var term in terms.OfType<SparsityTerm>().Where(term => edges > 0 && term is not JointWavelets))
            term.Relax(estimate, edges);

        var weight = pilot.Recipe.PhaseWeight * pilot.NoiseFactor * (float)(1 - values.Get(PhaseFreedom));
        if (weight > 0 && PhasePools() is { } pools)
            terms.Add(new SmoothPhase(pilot.Data.Layout, estimate, pools, pilot.Data.MeanWeight * weight));
        return terms;
    }

    /// <summary>
    /// Frames that hold still show their phase together. Any other image must show its own, by a calibration region:
    /// what differs between echoes or flow encodings is the measurement.
    /// </summary>
    /// <returns>Null if the phase is not known.</returns>
    private int[]? PhasePools()
    {
        var slice = group.Members[group.Members.Count / 2].Slice;
        var frames = pilot.StillAxes.FirstOrDefault(axis => axis.Name is "frame" or "repetition");
        var hasOwn = slice.Sampling.CalibrationRegion is { } region && NullSpaceCalibration.CanLearnFrom(region);
        if (slice.Basis is not null || frames is null && !hasOwn)
            return null;
        var (step, length) = (frames?.Step ?? 1, frames?.Length ?? 1);
        return
        [
            .. Enumerable
                .Range(0, group.Members.Count)
                .Select(member => member / (step * length) * step + member % step),
        ];
    }
}

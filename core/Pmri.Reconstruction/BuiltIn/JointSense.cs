using Pmri.Reconstruction.Joint;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.BuiltIn;

/// <summary>
/// <c>sense</c> over a series: one set of maps, and the terms of BART's <c>pics -R L</c> and <c>-R T</c>. Nothing is
/// decided from the data but the unit of the weights.
/// </summary>
internal sealed class JointSense : IDisposable
{
    /// <summary>
    /// The wavelets that suit one image would outweigh the terms along a series, and triple its error.
    /// </summary>
    private const float ShareOfWavelets = 0.02f;

    /// <summary>Where the norms are rounded, as a share of the unit. Less changes nothing.</summary>
    private const float Corner = 0.002f;

    /// <summary>An iteration of the group's solver does about as much as this many steps of FISTA.</summary>
    private const int StepsOfIteration = 4;

    private const float FirstSoftening = 100;
    private const double ShareOfApproach = 0.6;

    private readonly GroupProblem group;
    private readonly Sensitivities maps;
    private readonly IJointData data;
    private readonly float unit;
    private readonly string? verdict;

    /// <param name="group">The series.</param>
    /// <param name="findMaps">Of a slice.</param>
    /// <param name="findUnit">The weights' unit, for a slice.</param>
    /// <param name="cancellation">A long series takes a while.</param>
    public JointSense(
        GroupProblem group,
        Func<SliceProblem, ImageStack> findMaps,
        Func<SliceProblem, float> findUnit,
        CancellationToken cancellation
    )
    {
        this.group = group;

        var original = group.Original ?? group;
        (var source, verdict) = SeriesCalibration.Of(original);
        var found = findMaps(source);
        maps = new(found, found.Count / source.Slice.Coils);
        data = IJointData.Of(group.Members, [.. Enumerable.Repeat(maps, group.Members.Count)], cancellation);
        unit = findUnit(original.Pooled);
    }

    public static Parameter<double> LowRank { get; } = SeriesParameters.LowRank(3e-4);

    public static Parameter<double> Temporal { get; } = SeriesParameters.Temporal(0);

    public JointSolution Solve(ParameterValues values, double lambda, int steps, CancellationToken cancellation)
    {
        var weights = new JointWeights
        {
            Corner = unit * Corner,
            LowRank = (float)values.Get(LowRank),
            Temporal = (float)values.Get(Temporal),
            SmoothAxes = data is SubspaceData ? [] : MemberAxis.Of(group.Axes),
            Wavelets = ShareOfWavelets * (float)lambda,
            Wavelet = (values.Get(Parameters.Wavelet), SenseProblem.LevelsOf(data.Layout.Shape)),
        };
        var images = data.Layout.NewStack();
        using var solver = new ReweightedSolver(data, weights.Times(unit).Terms(data), images, cancellation);
        var iterations = (steps + StepsOfIteration - 1) / StepsOfIteration;
        var report = solver.Run(new(FirstSoftening, 1, (int)(ShareOfApproach * iterations)), new(0, iterations));
        return new(data, images, group.Members.Count, report with { Converged = true }, solver.Residuals)
        {
            Verdict = verdict,
        };
    }

    public void Dispose()
    {
        data.Dispose();
        maps.Dispose();
    }
}

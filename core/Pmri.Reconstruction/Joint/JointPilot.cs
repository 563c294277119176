using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Joint;

/// <summary>
/// What is learnt of a group before it is solved: its maps, which of its axes hold still, and a first estimate of its
/// images. It has weights of its own, so all settings of a sweep share it.
/// </summary>
internal sealed class JointPilot : IDisposable
{
    /// <summary>Those before the first round of calibration, and those that each further round adds.</summary>
    private const int IterationsBeforeRounds = 4;
    private const int IterationsOfRound = 2;
    private const int UsualRounds = 3;

    /// <summary>
    /// The recipes suit noise up to this, in the image's units. Each further step adds their weights once more.
    /// </summary>
    private const double UsualNoise = 0.011;
    private const double NoiseOfUnitWeight = 0.0065;
    private const int ImagesForNoise = 6;

    /// <summary>The softening has fallen all the way after this share of the iterations.</summary>
    private const float ShareOfApproach = 0.6f;

    private readonly GroupProblem group;
    private Sensitivities[] maps;

    private JointPilot(
        GroupProblem group,
        Sensitivities[] maps,
        JointRecipe recipe,
        List<MemberAxis> still,
        CancellationToken cancellation
    )
    {
        Recipe = recipe;
        this.group = group;
        this.maps = maps;
        StillAxes = group.Members[0].Slice.Basis is null ? still : [];
        Data = IJointData.Of(group.Members, maps, cancellation);
        Images = Data.Layout.NewStack();
        var some = group.Members.Where((_, i) => i % (group.Members.Count / ImagesForNoise + 1) == 0);
        var noise = NoiseLevel.Floor([.. some.Select(member => member.Slice)]);
        NoiseFactor = 1 + (float)(Math.Max(0, noise - UsualNoise) / NoiseOfUnitWeight);
    }

    public JointRecipe Recipe { get; }

    /// <summary>Why the maps are probably wrong; null if nothing suggests that.</summary>
    public string? Verdict { get; private init; }

    public IJointData Data { get; private set; }

    public ImageStack Images { get; private set; }

    /// <summary>The axes along which the unknown images keep their phase.</summary>
    public IReadOnlyList<MemberAxis> StillAxes { get; }

    /// <summary>A factor on the norms' weights, which grows with the noise.</summary>
    public float NoiseFactor { get; private init; }

    /// <param name="group">The slices.</param>
    /// <param name="parameters">Of the null space.</param>
    /// <param name="rounds">Of calibrating on completed k-space; null to suit the scan.</param>
    /// <param name="cancellation">Looked at in each step.</param>
    /// <returns>Null if the coils cannot be calibrated.</returns>
    public static JointPilot? Learn(
        GroupProblem group,
        NullSpaceParameters parameters,
        int? rounds,
        CancellationToken cancellation
    )
    {
        var axes = MemberAxis.Of(group.Axes);
        var still = axes.FindAll(axis => Likeness.HoldsStill(group.Members, axis));
        var recipe = JointRecipe.For(group.Members, axes);
        parameters = parameters with { Threshold = recipe.OfThreshold * parameters.Threshold };
        var slice = group.Members[0].Slice;
        var calibrator =
            slice.Coils == 1 ? null : new GroupCalibrator(group, still.Count == axes.Count, parameters, cancellation);
        Sensitivities[]? maps = calibrator is null
            ? [.. Enumerable.Repeat(Sensitivities.Uniform(slice.Shape), group.Members.Count)]
            : calibrator.FromSamples();
        if (maps is null)
            return null;
        var pilot = new JointPilot(group, maps, recipe, still, cancellation)
        {
            Verdict = calibrator is { HasAveragedTurningPhases: true } ? GroupCalibrator.TurningAverage : null,
        };
        pilot.Estimate(
            calibrator,
            calibrator is null ? 0 : rounds ?? (calibrator.GainsFromRounds ? UsualRounds : 0),
            cancellation
        );
        return pilot;
    }

    /// <summary>The same maps and weights, with a first estimate from a replica's samples.</summary>
    public JointPilot Replicated(GroupProblem replica, CancellationToken cancellation)
    {
        var pilot = new JointPilot(replica, maps, Recipe, [.. StillAxes], cancellation) { NoiseFactor = NoiseFactor };
        pilot.Estimate(calibrator: null, rounds: 0, cancellation);
        return pilot;
    }

    public void Dispose()
    {
        Data.Dispose();
        Images.Dispose();
        foreach (var own in group.Original is null ? maps.Distinct() : [])
            own.Dispose();
    }

    private void Estimate(GroupCalibrator? calibrator, int rounds, CancellationToken cancellation)
    {
        var total = Math.Max(
            Recipe.Pilot.Iterations,
            rounds == 0 ? 0 : IterationsBeforeRounds + rounds * IterationsOfRound
        );
        var approach = Recipe.Pilot with { Iterations = (int)Math.Round(ShareOfApproach * Recipe.Pilot.Iterations) };
        var weights = Recipe.PilotWeights.Times(NoiseFactor) with { SmoothAxes = StillAxes };
        for (int round = 0, done = 0; round <= rounds; round++)
        {
            if (round > 0 && calibrator!.FromCompleted(Data, Images) is { } better)
                Recalibrate(better, cancellation);
            var until = round == rounds ? total : IterationsBeforeRounds + round * IterationsOfRound;
            using var solver = new ReweightedSolver(Data, weights.Terms(Data), Images, cancellation);
            while (done < until)
                solver.Iterate(approach.SofteningAt(done++));
        }
    }

    /// <summary>Takes other maps, under which the images give the same coil images as nearly as they can.</summary>
    private void Recalibrate(Sensitivities[] better, CancellationToken cancellation)
    {
        var data = IJointData.Of(group.Members, better, cancellation);
        var images = data.Layout.NewStack();
        var count = data.Layout.Images;
        data.Layout.Cores.For(count, (image, _) =>
        {
            using var coilImage = new ImageStack(1, images.Shape);
            for (var coil = 0; coil < better[0].Coils; coil++)
            {
                Data.Maps[image].Expand(Images, image, count, coil, coilImage[0]);
                data.Maps[image].AddCombined(coilImage[0], coil, images, image, count);
            }
        });
        Dispose();
        (maps, Data, Images) = (better, data, images);
    }
}

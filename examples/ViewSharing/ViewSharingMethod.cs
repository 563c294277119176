using Pmri.Numerics.Arrays;
using Pmri.Reconstruction;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Solvers;

namespace ViewSharing;

/// <summary>Each frame takes the samples that it lacks from the nearest frame that has them.</summary>
public sealed class ViewSharingMethod()
    : Method(
        "view-sharing",
        "Fills each frame's k-space from its neighbours in time.",
        Parameter.Joining(new JointAxis("frame", Window: 16, Margin: LongestReach)),
        Reach
    )
{
    private const int LongestReach = 8;

    private static readonly Parameter<int> Reach = Parameter
        .Whole("reach", 4, min: 0, max: LongestReach, "Frames on each side that samples may come from.")
        .OfGroups();

    /// <summary>A frame on its own has nothing to borrow.</summary>
    public override CoilSolution SolveCoilImages(
        SliceProblem problem,
        ParameterValues values,
        CancellationToken cancellationToken
    ) => new(problem.Start(StartingImage.ZeroFilled), SolverReport.Direct);

    /// <inheritdoc/>
    public override IReadOnlyList<CoilSolution> SolveGroup(
        GroupProblem group,
        ParameterValues values,
        CancellationToken cancellationToken
    )
    {
        var frames = group.Members;
        if (!frames[0].Encoding.IsOrthonormal)
            throw new InvalidInputException("view-sharing exchanges single samples, which needs a Cartesian scan.");
        return [.. frames.Select((_, frame) => new CoilSolution(Share(frame), SolverReport.Direct))];

        // The nearest frames come last, so that their samples replace those from further away.
        ImageStack Share(int frame)
        {
            cancellationToken.ThrowIfCancellationRequested();
            var images = frames[frame].Start(StartingImage.Zero);
            var near = Enumerable.Range(0, frames.Count).Where(other => Math.Abs(other - frame) <= values.Get(Reach));
            foreach (var other in near.OrderByDescending(other => Math.Abs(other - frame)))
                PutSamples(frames[other], images);
            return images;
        }
    }

    /// <summary><c>z ← z + Aᴴ(g − Az)</c>.</summary>
    private static void PutSamples(SliceProblem lender, ImageStack images)
    {
        var missed = lender.Slice.Samples.Zip(lender.Encoding.Forward(images), (wanted, held) => wanted - held);
        using var correction = lender.Encoding.Adjoint([.. missed], images.Count);
        images.AddScaled(1, correction);
    }
}

using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Pipeline;

/// <summary>One member of a <see cref="PreparedGroup"/>.</summary>
/// <param name="Acquired">The undersampled slice, in its own units and coils.</param>
/// <param name="SolvedCoils">The coils after compression.</param>
internal sealed record PreparedSlice(KSpaceSlice Acquired, int SolvedCoils) : IDisposable
{
    private WithheldScore? score;

    public CoilMixing? Compression { get; init; }

    /// <summary>Null if the group has no signal.</summary>
    public SliceProblem? Problem { get; init; }

    /// <summary>Null if no samples are withheld.</summary>
    public KSpaceSlice? Withheld { get; init; }

    /// <summary>The misfit on the withheld samples, if there are any.</summary>
    public (Misfit Total, float[] Folds)? Score(ImageStack images) =>
        Withheld is null ? null : (score ??= new(Withheld, Problem!)).Of(images);

    /// <summary>Frees what only the making of its own result needs.</summary>
    public void Rest()
    {
        score?.Dispose();
        score = null;
        Problem?.Rest();
    }

    public void Dispose()
    {
        Problem?.Dispose();
        score?.Dispose();
    }
}

using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Pipeline;

namespace Pmri.Reconstruction;

/// <summary>
/// Reconstructs one slice, on the calling thread, for one setting after another. Consecutive settings share the
/// operator, the calibration and step 1 as far as they agree, and no result depends on what came before it.
/// </summary>
/// <param name="slice">The slice.</param>
public sealed class SliceReconstructor(KSpaceSlice slice) : IDisposable
{
    private readonly GroupSolver solver = new([slice], [], SpareCores.None);

    /// <summary>Reconstructs the slice as a dataset of its own.</summary>
    /// <exception cref="InvalidInputException">The method cannot take this sampling pattern.</exception>
    public SliceImage Reconstruct(ReconstructionSettings settings, CancellationToken cancellationToken = default) =>
        ReconstructArrays(settings, [], cancellationToken);

    /// <summary>The same, with further arrays, named as for <c>--save</c>.</summary>
    /// <exception cref="InvalidInputException">
    /// The method cannot take this sampling pattern, or has no such array.
    /// </exception>
    public SliceImage ReconstructArrays(
        ReconstructionSettings settings,
        IReadOnlyList<string> arrays,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(settings);
        var scale = new IntensityScale();
        var acquired = slice.Undersample(settings.Undersampling);
        scale.Add(acquired, ZeroFilled.Image(acquired));
        return solver.Solve(member: 0, settings.Current(), new TaskOptions(scale.Value), arrays, cancellationToken);
    }

    /// <inheritdoc/>
    public void Dispose() => solver.Dispose();
}

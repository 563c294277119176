using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Pipeline;

/// <summary>One member of a <see cref="PreparedGroup"/>.</summary>
/// <param name="Acquired">The undersampled slice, in its own units and coils.</param>
/// <param name="SolvedCoils">The coils after compression.</param>
internal sealed record PreparedSlice(KSpaceSlice Acquired, int SolvedCoils) : IDisposable
{
    public CoilMixing? Compression { get; init; }

    /// <summary>Null if the group has no signal.</summary>
    public SliceProblem? Problem { get; init; }

    /// <summary>Null if no samples are withheld.</summary>
    public Lazy<WithheldScore>? Withheld { get; init; }

    public void Dispose()
    {
        Problem?.Dispose();
        if (Withheld is { IsValueCreated: true })
            Withheld.Value.Dispose();
    }
}

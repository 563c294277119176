using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Joint;

/// <summary>
/// The data term <c>½‖Ex − g‖²</c> of a group, where <c>E</c> is the maps and each member's encoding.
/// </summary>
internal interface IJointData : IDisposable
{
    JointLayout Layout { get; }

    /// <summary>The maps of each image of a set.</summary>
    IReadOnlyList<Sensitivities> Maps { get; }

    /// <summary><c>Eᴴg</c>.</summary>
    ImageStack Adjoint { get; }

    /// <summary><c>‖g‖²</c>.</summary>
    double Energy { get; }

    /// <summary>
    /// The mean density weight of a sample, by which the other terms are multiplied to keep their meaning.
    /// </summary>
    float MeanWeight { get; }

    /// <param name="members">The group's.</param>
    /// <param name="maps">Each member's, which must outlive it.</param>
    /// <param name="cancellation">A long series takes a while.</param>
    static IJointData Of(
        IReadOnlyList<SliceProblem> members,
        IReadOnlyList<Sensitivities> maps,
        CancellationToken cancellation
    ) =>
        members[0].Slice.Basis is null
            ? new MemberData(members, maps)
            : new SubspaceData(members, maps[0], cancellation);

    /// <summary><c>result ← EᴴE·images</c>.</summary>
    void Normal(ImageStack images, ImageStack result);

    /// <summary>One member's coil images, which the caller disposes.</summary>
    ImageStack CoilImages(ImageStack images, int member);
}

using Pmri.Numerics.Threads;

namespace Pmri.Reconstruction.Joint;

/// <summary>
/// Coil consistency, <c>(κ/2) Σ zᴴQz</c>, for coil images <c>z</c> that are made of eigenvectors of <c>Q</c>: each
/// set's image is held back by its eigenvalue. So a second set is free only where two parts of the object fold
/// together.
/// </summary>
/// <param name="layout">The unknowns.</param>
/// <param name="mapsOf">Each image's maps.</param>
/// <param name="kappa">Its weight.</param>
internal sealed unsafe class MapConsistency(JointLayout layout, IReadOnlyList<Sensitivities> mapsOf, float kappa)
    : IJointTerm
{
    private readonly PerThread<ImageStack> scratch = new(layout.Cores, () => new(1, layout.Shape));

    public double Reweigh(ImageStack images, float softening) =>
        kappa
        / 2
        * layout.Cores.Sum(layout.Count, (i, thread) => Pixelwise.Dot(images[i], Weighted(images, i, thread)));

    public void AddBound(ImageStack images, ImageStack result) =>
        layout.Cores.For(layout.Count, (i, thread) =>
            Pixelwise.AddScaled(kappa, Weighted(images, i, thread), result[i])
        );

    public void Dispose() => scratch.Dispose();

    private ImageView Weighted(ImageStack images, int index, int thread)
    {
        var (set, image) = Math.DivRem(index, layout.Images);
        RealPlanes.Multiply(mapsOf[image].Eigenvalues![set].Re, images[index], scratch[thread][0]);
        return scratch[thread][0];
    }
}

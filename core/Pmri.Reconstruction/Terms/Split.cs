namespace Pmri.Reconstruction.Terms;

/// <summary>
/// A regulariser <c>f(Kz)</c>, split off as <c>d = Kz</c> with Bregman variable <c>b</c> and relaxation <c>α</c>.
/// Step 1 is bound by memory, so one array, <c>s = b + (1 − α) d</c>, carries the state:
/// <code>v = α Kz + s;   d = prox(v);   s = v − α d;   pull = ρ Kᵀ(2d − v)</code>
/// and all terms work through the images together, a band of rows at a time.
/// </summary>
internal abstract class Split : IDisposable
{
    public const int BandRows = 4;

    protected const float Relaxation = 1.75f;

    /// <summary>What the term adds to the update's matrix: this multiple of <c>∇ᵀ∇</c>.</summary>
    public virtual float GradientPenalty => 0;

    /// <summary>What the term adds to the update's matrix: this multiple of the identity.</summary>
    public virtual float IdentityPenalty => 0;

    /// <summary><c>‖Kz − d‖²</c> in this iteration.</summary>
    public double SquaredResidual
    {
        get
        {
            double change = 0;
            foreach (var own in SquaredStateChanges)
                change += own;

            return change / (Relaxation * Relaxation);
        }
    }

    /// <summary>Of each part, or all in the first.</summary>
    protected double[] SquaredStateChanges { get; } = new double[Part.Most];

    /// <summary>
    /// The factor of <c>Kz</c> in <c>v</c>. The first iteration has no earlier <c>d</c> to relax against.
    /// </summary>
    protected float Gain { get; private set; }

    /// <summary>Starts an iteration, while the images are whole.</summary>
    public virtual void BeginIteration(ImageStack images, bool first)
    {
        Gain = first ? 1 : Relaxation;
        Array.Clear(SquaredStateChanges);
    }

    /// <summary>
    /// Adds the pull on the band of rows from <paramref name="row"/> to <paramref name="band"/>. Earlier rows of the
    /// images may be overwritten by now, and so may all rows of other parts, which run at the same time.
    /// </summary>
    public abstract void Pull(ImageStack images, Part part, int row, ImageStack band);

    /// <summary>Adds whatever pull reaches from one part into the next.</summary>
    public virtual void EndIteration(ImageStack pulls) { }

    /// <summary>The term's share of the objective.</summary>
    public abstract double Value(ImageStack images);

    public abstract void Dispose();

    /// <summary>The <see cref="Pull"/> of a term that has worked out all of its pulls beforehand.</summary>
    protected static void AddBand(float factor, ImageStack pulls, int row, ImageStack band)
    {
        for (var channel = 0; channel < 2 * pulls.Count; channel++)
            Reals.AddScaled(factor, pulls.Rows(channel, row, BandRows), band.Rows(channel, 0, BandRows));
    }

    /// <summary>The share of a vector of this squared length that soft thresholding leaves.</summary>
    [MethodImpl(Simd.Inline)]
    internal static TV Shrinkage<TV>(TV squaredLength, TV threshold)
        where TV : unmanaged, ISimd<TV> => TV.Of(1) - threshold / TV.Max(TV.Sqrt(squaredLength), threshold);
}

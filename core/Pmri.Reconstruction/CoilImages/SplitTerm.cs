namespace Pmri.Reconstruction.CoilImages;

/// <summary>
/// A regulariser <c>f(Kz)</c>, split off as <c>d = Kz</c> with Bregman variable <c>b</c> and relaxation <c>α</c>.
/// One array, <c>s = b + (1 − α) d</c>, carries the state, which halves the memory an iteration streams:
/// <code>v = α Kz + s;   d = prox(v);   s = v − α d;   rhs += ρ Kᵀ(2d − v)</code>
/// </summary>
internal abstract class SplitTerm : IDisposable
{
    protected static float Relaxation => Tuning.Get("a", 1.7);

    /// <summary>What the term adds to the update's matrix: this multiple of <c>∇ᵀ∇</c>.</summary>
    public virtual float GradientPenalty => 0;

    /// <summary>What the term adds to the update's matrix: this multiple of the identity.</summary>
    public virtual float IdentityPenalty => 0;

    /// <summary><c>‖Kz − d‖²</c> in this iteration.</summary>
    public double SquaredResidual { get; protected set; }

    /// <summary>The factor of <c>Kz</c> in <c>v</c>. The first iteration has no earlier <c>d</c> to relax against.</summary>
    protected float Gain { get; private set; }

    /// <summary>Starts an iteration; a term that couples coils does its work here.</summary>
    public virtual void BeginIteration(ImageStack images, bool first) => (Gain, SquaredResidual) = (first ? 1 : Relaxation, 0);

    /// <summary>Adds the term's pull on one coil to <paramref name="rhs"/>, or overwrites it.</summary>
    public abstract void Pull(int coil, ImageView image, ImageView rhs, bool overwrite);

    /// <summary>The term's share of the objective.</summary>
    public abstract double Value(ImageStack images);

    public abstract void Dispose();

    /// <summary>The share of a vector of this squared length that soft thresholding leaves.</summary>
    [MethodImpl(Simd.Inline)]
    internal static TV Shrinkage<TV>(TV squaredLength, TV threshold)
        where TV : unmanaged, ISimd<TV> => TV.Of(1) - threshold / TV.Max(TV.Sqrt(squaredLength), threshold);

    /// <summary>The sum over pixels of the length of all the stack's channels together.</summary>
    protected static double SumOfLengths(ImageStack stack)
    {
        using var lengths = new FloatBuffer(stack.Shape.Pixels);
        stack.RootSumOfSquares(0, stack.Count, lengths.Span);
        Reals.Sqrt(lengths.Span);
        return Reals.Dot(lengths.Span, lengths.Span);
    }
}

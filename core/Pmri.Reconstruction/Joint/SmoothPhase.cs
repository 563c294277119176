using Pmri.Numerics.Threads;
using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Joint;

/// <summary>
/// <c>½ Σ w(r) Im(x(r) e^(−iφ(r)))²</c>, where <c>φ</c> is the smooth phase of a first estimate. The weight falls
/// wherever that estimate strays from <c>φ</c>, so a phase that is not smooth is left free.
/// </summary>
/// <remarks>
/// It works on squared images, to which a change of sign, as after an inversion, makes no difference.
/// </remarks>
internal sealed unsafe class SmoothPhase : IJointTerm
{
    /// <summary>Of the Gaussians that smooth the phase and the spread about it, in pixels.</summary>
    private const float PhaseBlur = 8;
    private const float SpreadBlur = 2;

    /// <summary>
    /// Brighter pixels count no more than this squared modulus, or they would draw the phase to their side.
    /// </summary>
    private const float Plateau = 0.05f;

    /// <summary>The least spread that is believed, in the image's units.</summary>
    private const float LeastSpread = 0.003f;

    /// <summary>Smoothing what the last pass left takes out the bias of a blur.</summary>
    private const int Passes = 3;

    private readonly JointLayout layout;
    private readonly int[] poolOf;

    /// <summary>For each pool of images: <c>e^(2iφ)</c>, and then <c>w/2</c> as a real part.</summary>
    private readonly ImageStack fields;

    /// <param name="layout">The unknowns, of which it holds the first set.</param>
    /// <param name="estimate">The first estimate.</param>
    /// <param name="poolOf">For each image, the number of the pool of those that have one phase.</param>
    /// <param name="weight"><c>w</c> times the variance that the estimate has about its smooth phase.</param>
    public SmoothPhase(JointLayout layout, ImageStack estimate, int[] poolOf, float weight)
    {
        this.layout = layout;
        this.poolOf = poolOf;
        fields = new(2 * (poolOf.Max() + 1), layout.Shape);
        using PerThread<Convolution> ofPhase = new(layout.Cores, () => Convolution.Gaussian(layout.Shape, PhaseBlur));
        using PerThread<Convolution> ofSpread = new(layout.Cores, () => Convolution.Gaussian(layout.Shape, SpreadBlur));
        layout.Cores.For(fields.Count / 2, (pool, thread) =>
        {
            using var squares = MeanSquares(estimate, pool);
            var phase = fields[2 * pool];
            var spread = fields[2 * pool + 1];
            FindPhase(squares, ofPhase[thread], phase);
            Pixelwise.MultiplyConjugate(phase, squares[0], squares[0]);
            squares[0].ReSpan.CopyTo(spread.ImSpan);
            ofSpread[thread].Apply(spread, spread);
            Weigh(spread, weight);
        });
    }

    public double Reweigh(ImageStack images, float softening) => Apply(images, null) / 2;

    public void AddBound(ImageStack images, ImageStack result) => Apply(images, result);

    public void Dispose() => fields.Dispose();

    private static void FindPhase(ImageStack squares, Convolution blur, ImageView phase)
    {
        using var flattened = squares.Clone();
        using var rest = new ImageStack(1, squares.Shape);
        Pixelwise.ClampLength(flattened, Plateau);
        for (var pass = 0; pass < Passes; pass++)
        {
            blur.Apply(flattened[0], rest[0]);
            Pixelwise.Normalise(rest);
            Pixelwise.MultiplyConjugate(rest[0], flattened[0], flattened[0]);
            if (pass == 0)
                rest[0].CopyTo(phase);
            else
                Pixelwise.Multiply(rest[0], phase, phase);
        }
    }

    /// <summary>
    /// From the mean of <c>|x|²</c> in the real part, and of <c>Re(x² e^(−2iφ))</c> in the imaginary one.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static void Weigh(ImageView spread, float weight)
    {
        var least = LeastSpread * LeastSpread;
        for (var i = 0; i < spread.Length; i++)
        {
            var across = Math.Max(0, spread.Re[i] - spread.Im[i]) / 2;
            var along = Math.Max(across, (spread.Re[i] + spread.Im[i]) / 2);
            spread.Re[i] = weight * (1 / (across + least) - 1 / (along + least)) / 2;
        }
    }

    /// <summary>The pool's mean of <c>x²</c>. That of <c>|x|²</c> goes to its field.</summary>
    private ImageStack MeanSquares(ImageStack estimate, int pool)
    {
        var squares = new ImageStack(1, layout.Shape);
        var moduli = fields[2 * pool + 1];
        for (var image = 0; image < poolOf.Length; image++)
        {
            if (poolOf[image] != pool)
                continue;
            Pixelwise.Multiply(estimate[image], estimate[image], squares[0], accumulate: true);
            Pixelwise.AddSquaredMagnitude(estimate[image], moduli.Re);
        }

        var share = 1f / poolOf.AsSpan().Count(pool);
        squares.Scale(share);
        Reals.Scale(share, moduli.ReSpan);
        return squares;
    }

    private double Apply(ImageStack images, ImageStack? result) =>
        layout.Cores.Sum(layout.Images, (image, _) =>
            Simd.Run(
                new Kernel(images[image], fields[2 * poolOf[image]], fields[2 * poolOf[image] + 1].Re, result?[image])
            )
        );

    /// <summary><c>Hx = (w/2)(x − e^(2iφ) x̄)</c>, added to the result if there is one.</summary>
    private readonly struct Kernel(ImageView source, ImageView doubledPhase, float* weights, ImageView? target)
        : IKernel
    {
        /// <returns><c>xᴴHx</c>.</returns>
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            ImageView image = source;
            ImageView phase = doubledPhase;
            var result = target.GetValueOrDefault();
            TV form = default;
            for (int i = 0, length = image.Length; i < length; i += TV.Lanes)
            {
                TV re = TV.Load(image.Re + i);
                TV im = TV.Load(image.Im + i);
                TV cos = TV.Load(phase.Re + i);
                TV sin = TV.Load(phase.Im + i);
                TV pullRe = TV.Load(weights + i) * (re - cos * re - sin * im);
                TV pullIm = TV.Load(weights + i) * (im - sin * re + cos * im);
                form += pullRe * re + pullIm * im;
                if (result.Re == null)
                    continue;
                TV.Store(result.Re + i, TV.Load(result.Re + i) + pullRe);
                TV.Store(result.Im + i, TV.Load(result.Im + i) + pullIm);
            }

            return TV.Sum(form);
        }
    }
}

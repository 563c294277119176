using System.Numerics;
using Pmri.Numerics.Algebra;
using Pmri.Numerics.Transforms;

namespace Pmri.Reconstruction.Magnitude;

/// <summary>
/// The coil magnitudes <c>m</c> with the bounds <c>a = lower·ŝ</c> and <c>b = upper·ŝ</c> on their sensitivities,
/// and the misfit <c>½ Σ_i ‖(m_i − b_i h)₊‖² + ‖(a_i h − m_i)₊‖²</c>. Both matrices are coils × pixels, and owned.
/// </summary>
internal sealed unsafe class Cone(Shape shape, Matrix magnitudes, Matrix profile, float lower, float upper)
    : IDisposable
{
    public Shape Shape => shape;

    /// <summary>Whether the two bounds meet, which makes the misfit a plain sum of squares.</summary>
    public bool IsTight => lower == upper;

    /// <summary>
    /// <c>ŝ</c> is the magnitudes, smoothed over <paramref name="smoothing"/> pixels, divided by their root sum of
    /// squares.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static Cone FromImages(ImageStack images, float smoothing, float lower, float upper)
    {
        var shape = images.Shape;
        Matrix magnitudes = new(images.Count, shape.Pixels, padsRows: false);
        Matrix profile = new(images.Count, shape.Pixels, padsRows: false);
        for (var coil = 0; coil < images.Count; coil++)
        {
            images.RootSumOfSquares(coil, 1, magnitudes.Row(coil));
            Blur.Gaussian(magnitudes.Row(coil), shape, smoothing, profile.Row(coil));
        }

        for (var x = 0; x < shape.Pixels; x += Vector<float>.Count)
        {
            var squared = Vector<float>.Zero;
            for (var coil = 0; coil < images.Count; coil++)
                squared += Load(profile, coil, x) * Load(profile, coil, x);
            // Where no coil has signal, all count alike.
            var empty = Vector.LessThan(squared, new Vector<float>(1e-30f));
            var reciprocal = Vector<float>.One / Vector.SquareRoot(squared);
            for (var coil = 0; coil < images.Count; coil++)
            {
                Vector
                    .ConditionalSelect(
                        empty,
                        new Vector<float>(1 / MathF.Sqrt(images.Count)),
                        Load(profile, coil, x) * reciprocal
                    )
                    .Store(profile.At(coil, x).Start);
            }
        }

        return new Cone(shape, magnitudes, profile, lower, upper);
    }

    /// <summary>
    /// Unsmoothed and tight, <c>m = ŝ · RSS</c> exactly. The misfit is then <c>½‖RSS − h‖²</c>, which is that of one
    /// coil.
    /// </summary>
    public static Cone OfRootSumOfSquares(ImageStack images)
    {
        Matrix magnitudes = new(1, images.Shape.Pixels, padsRows: false);
        Matrix profile = new(1, images.Shape.Pixels, padsRows: false);
        images.RootSumOfSquares(0, images.Count, magnitudes.Row(0));
        profile.Row(0).Fill(1);
        return new(images.Shape, magnitudes, profile, 1, 1);
    }

    /// <summary><c>Σ ŝ_i m_i</c>, the least-squares image.</summary>
    [MethodImpl(Simd.Hot)]
    public void Combine(FloatBuffer image)
    {
        for (var x = 0; x < shape.Pixels; x += Vector<float>.Count)
        {
            var sum = Vector<float>.Zero;
            for (var coil = 0; coil < magnitudes.Rows; coil++)
                sum += Load(profile, coil, x) * Load(magnitudes, coil, x);

            sum.Store(image.Start + x);
        }
    }

    /// <summary>
    /// Replaces <c>v</c> by the <c>h ≥ 0</c> that minimises <c>misfit + (ρ/2)‖h − v‖²</c>. The derivative is piecewise
    /// linear and rising, so Newton steps inside a shrinking bracket end on the exact root.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Prox(FloatBuffer image, float rho)
    {
        Vector<float> zero = default,
            penalty = new(rho),
            infinity = new(float.PositiveInfinity);
        for (var x = 0; x < shape.Pixels; x += Vector<float>.Count)
        {
            Vector<float> v = Vector.Load(image.Start + x);
            Vector<float> h = Vector.MaxNative(v, zero);
            Vector<float> low = new(-1);
            Vector<float> high = infinity;
            for (var step = 0; step < 40; step++)
            {
                Vector<float> slope = penalty * (h - v);
                Vector<float> curvature = penalty;
                for (var coil = 0; coil < magnitudes.Rows; coil++)
                {
                    Vector<float> m = Load(magnitudes, coil, x);
                    Vector<float> s = Load(profile, coil, x);
                    Vector<float> a = s * lower;
                    Vector<float> b = s * upper;
                    var bound = Vector.ConditionalSelect(
                        Vector.GreaterThanOrEqual(m, b * h),
                        b,
                        Vector.ConditionalSelect(Vector.GreaterThanOrEqual(a * h, m), a, zero)
                    );
                    slope += bound * (bound * h - m);
                    curvature += bound * bound;
                }

                var tooLow = Vector.LessThan(slope, zero);
                low = Vector.ConditionalSelect(tooLow, h, low);
                high = Vector.ConditionalSelect(tooLow, high, h);
                var newton = Vector.MaxNative(h - slope / curvature, zero);
                var settled = Vector.LessThanOrEqual(Vector.Abs(newton - h), h * 5e-7f);
                var inside = Vector.GreaterThan(newton, low) & Vector.LessThan(newton, high);
                h = Vector.ConditionalSelect(settled | inside, newton, (Vector.MaxNative(low, zero) + high) * 0.5f);
                if (IsTight || Vector.AllWhereAllBitsSet(settled))
                    break;
            }

            h.Store(image.Start + x);
        }

        image.Span[shape.Pixels..].Clear();
    }

    [MethodImpl(Simd.Hot)]
    public double Misfit(FloatBuffer image)
    {
        double total = 0;
        for (var x = 0; x < shape.Pixels; x += Vector<float>.Count)
        {
            Vector<float> h = Vector.Load(image.Start + x),
                sum = default;
            for (var coil = 0; coil < magnitudes.Rows; coil++)
            {
                Vector<float> m = Load(magnitudes, coil, x);
                Vector<float> fitted = Load(profile, coil, x) * h;
                var outside = Vector.MaxNative(Vector.MaxNative(m - fitted * upper, fitted * lower - m), default);
                sum += outside * outside;
            }

            total += Vector.Sum(sum);
        }

        return total / 2;
    }

    /// <summary>
    /// <c>|s_i| = m_i / h</c> within its bounds, blended into a smooth continuation where <c>h</c> is near zero.
    /// </summary>
    public float[][] Sensitivities(float[] image)
    {
        var faint = 0.05 * image.Max() + 1e-15;
        var trust = Array.ConvertAll(image, h => Math.Pow(h, 4) / (Math.Pow(h, 4) + Math.Pow(faint, 4)));
        var spreadTrust = Blur.Exponential(trust, shape);
        var maps = new float[magnitudes.Rows][];
        for (var coil = 0; coil < maps.Length; coil++)
        {
            var trusted = new double[image.Length];
            for (var i = 0; i < image.Length; i++)
            {
                trusted[i] =
                    image[i] > 0
                        ? trust[i]
                            * Math.Clamp(
                                magnitudes[coil, i] / image[i],
                                lower * profile[coil, i],
                                upper * profile[coil, i]
                            )
                        : 0;
            }
            var spread = Blur.Exponential(trusted, shape);
            maps[coil] =
            [
                .. trusted.Select(
                    (value, i) =>
                        (float)(value + (spreadTrust[i] > 0 ? (1 - trust[i]) * spread[i] / spreadTrust[i] : 0))
                ),
            ];
        }

        return maps;
    }

    public void Dispose()
    {
        magnitudes.Dispose();
        profile.Dispose();
    }

    [MethodImpl(Simd.Inline)]
    private static Vector<float> Load(Matrix matrix, int coil, int pixel) => Vector.Load(matrix.At(coil, pixel).Start);
}

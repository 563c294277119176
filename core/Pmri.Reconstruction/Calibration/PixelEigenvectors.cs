using System.Numerics.Tensors;
using Pmri.Numerics.Algebra;
using Pmri.Numerics.Scalars;

namespace Pmri.Reconstruction.Calibration;

/// <summary>The eigenvectors of a form at each pixel that are the coils' sensitivities there.</summary>
internal static unsafe class PixelEigenvectors
{
    /// <summary>Of orthogonal iteration. Each row starts from the one above, and the first from nothing.</summary>
    private const int Iterations = 10;

    /// <summary>The inverse parts the eigenvalues far more widely, and needs fewer.</summary>
    private const int InverseIterations = 4;

    /// <summary>Added to a form before it is inverted, well above its rounding errors.</summary>
    private const float Shift = 1e-4f;

    /// <summary>Those of the largest eigenvalues, for the form of a signal space.</summary>
    /// <param name="form">Complex-linear, with eigenvalues from 0 to 1.</param>
    /// <param name="image">The maps' shape.</param>
    /// <param name="anchor">A combination of the coils, which is given no phase.</param>
    /// <param name="crops">For each set, the eigenvalue under which a pixel's map is zero.</param>
    /// <param name="cancellation">Looked at in each row.</param>
    /// <returns>The maps of each set, one after another.</returns>
    public static ImageStack Leading(
        IPixelForm form,
        Shape image,
        Complex32[] anchor,
        float[] crops,
        CancellationToken cancellation
    ) => Iterate(form, image, anchor, crops, null, cancellation);

    /// <summary>Those of the smallest eigenvalues, for the form of a null space.</summary>
    /// <returns>The maps, and each set's eigenvalues as real parts.</returns>
    public static (ImageStack Maps, ImageStack Eigenvalues) Trailing(
        IPixelForm form,
        Shape image,
        Complex32[] anchor,
        int sets,
        CancellationToken cancellation
    )
    {
        var eigenvalues = new ImageStack(sets, image);
        return (Iterate(form, image, anchor, new float[sets], eigenvalues, cancellation), eigenvalues);
    }

    private static ImageStack Iterate(
        IPixelForm form,
        Shape image,
        Complex32[] anchor,
        float[] crops,
        ImageStack? smallest,
        CancellationToken cancellation
    )
    {
        var sets = crops.Length;
        var channels = 2 * anchor.Length;
        var maps = new ImageStack(sets * anchor.Length, image);
        using var entries = new Matrix(channels * (channels + 1) / 2, image.Columns);
        using var vectors = new Matrix((sets + 1) * channels, image.Columns);
        using var values = new Matrix(sets, image.Columns);
        var inverts = smallest is not null;
        var iterations = inverts ? InverseIterations : Iterations;
        var random = new SeededRandom(0);
        for (var row = 0; row < image.Rows; row++)
        {
            cancellation.ThrowIfCancellationRequested();

            // A little of every direction lets an eigenvector take over where two cross.
            for (var channel = 0; channel < sets * channels; channel++)
                TensorPrimitives.Add(vectors.Row(channel), 0.03f * random.NextGaussian().Re, vectors.Row(channel));
            form.Evaluate(row, entries);
            var steps = row == 0 ? 5 * iterations : iterations;
            Simd.Run(new OrthogonalIteration(entries, vectors, values, channels, steps, inverts));
            Store(vectors, values, anchor, crops, maps, row);
            for (var set = 0; smallest is not null && set < sets; set++)
            {
                var eigenvalues = smallest.Rows(2 * set, row, 1)[..image.Columns];
                TensorPrimitives.Reciprocal(values.Row(set), eigenvalues);
                TensorPrimitives.Subtract(eigenvalues, Shift, eigenvalues);
                TensorPrimitives.Max(eigenvalues, 0, eigenvalues);
            }
        }

        return maps;
    }

    /// <summary>
    /// An eigenvector's phase is free. It is set so that the coils, combined as at the peak of k-space, have none.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static void Store(
        Matrix vectors,
        Matrix values,
        Complex32[] anchor,
        float[] crops,
        ImageStack maps,
        int row
    )
    {
        var coils = anchor.Length;
        for (var set = 0; set < values.Rows; set++)
        {
            for (var column = 0; column < maps.Shape.Columns; column++)
            {
                if (!(values[set, column] >= crops[set]))
                    continue;
                Complex32 combined = default;
                for (var coil = 0; coil < coils; coil++)
                    combined += anchor[coil] * Entry(set * coils + coil, column).Conjugate();
                var turn = combined.IsZero()
                    ? new(1, 0)
                    : combined * (float)(1 / Math.Sqrt(combined.SquaredMagnitude()));
                for (var map = set * coils; map < (set + 1) * coils; map++)
                    maps[map, row, column] = Entry(map, column) * turn;
            }
        }

        Complex32 Entry(int map, int column) => new(vectors[2 * map, column], vectors[2 * map + 1, column]);
    }

    /// <summary>For a register of pixels at once. The last vector of <paramref name="vectors"/> is scratch.</summary>
    private readonly struct OrthogonalIteration(
        Matrix entries,
        Matrix vectors,
        Matrix values,
        int channels,
        int iterations,
        bool inverts
    ) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            for (var x = 0; x < entries.Columns; x += TV.Lanes)
            {
                var product = vectors.At(values.Rows * channels, x).Start;
                if (inverts)
                    Factor<TV>(x);
                for (var step = 0; step < iterations * values.Rows; step++)
                {
                    var set = step % values.Rows;
                    var vector = vectors.At(set * channels, x).Start;
                    if (inverts)
                        Divide<TV>(x, vector, product);
                    else
                        Multiply<TV>(x, vector, product);
                    for (var earlier = 0; earlier < set; earlier++)
                        RemoveShare<TV>(vectors.At(earlier * channels, x).Start, product);
                    TV.Store(values.At(set, x).Start, Normalise<TV>(product, vector));
                }
            }

            return 0;
        }

        [MethodImpl(Simd.Hot)]
        private void Multiply<TV>(int x, float* vector, float* product)
            where TV : unmanaged, ISimd<TV>
        {
            nint step = vectors.Stride;
            var entry = entries.At(0, x).Start;
            for (var i = 0; i < channels; i++, entry += entries.Stride)
            {
                var own = TV.Load(vector + i * step);
                TV sum = default;
                for (var j = 0; j < i; j++, entry += entries.Stride)
                {
                    sum = TV.MulAdd(TV.Load(entry), TV.Load(vector + j * step), sum);
                    TV.Store(product + j * step, TV.MulAdd(TV.Load(entry), own, TV.Load(product + j * step)));
                }

                TV.Store(product + i * step, TV.MulAdd(TV.Load(entry), own, sum));
            }
        }

        /// <summary>Replaces the shifted form by its Cholesky factor, with the reciprocals of its diagonal.</summary>
        [MethodImpl(Simd.Hot)]
        private void Factor<TV>(int x)
            where TV : unmanaged, ISimd<TV>
        {
            nint step = entries.Stride;
            for (var i = 0; i < channels; i++)
            {
                var own = entries.At(i * (i + 1) / 2, x).Start;
                for (var j = 0; j <= i; j++)
                {
                    var other = entries.At(j * (j + 1) / 2, x).Start;
                    var rest = TV.Load(own + j * step);
                    for (nint k = 0; k < j * step; k += step)
                        rest = TV.NegMulAdd(TV.Load(own + k), TV.Load(other + k), rest);
                    var entry =
                        j < i
                            ? rest * TV.Load(other + j * step)
                            : TV.Of(1) / TV.Sqrt(TV.Max(rest + TV.Of(Shift), TV.Of(Shift)));
                    TV.Store(own + j * step, entry);
                }
            }
        }

        /// <summary>Substitutes forward and then back.</summary>
        [MethodImpl(Simd.Hot)]
        private void Divide<TV>(int x, float* vector, float* quotient)
            where TV : unmanaged, ISimd<TV>
        {
            nint step = vectors.Stride;
            var entry = entries.At(0, x).Start;
            for (var i = 0; i < channels; i++, entry += entries.Stride)
            {
                var rest = TV.Load(vector + i * step);
                for (var j = 0; j < i; j++, entry += entries.Stride)
                    rest = TV.NegMulAdd(TV.Load(entry), TV.Load(quotient + j * step), rest);
                TV.Store(quotient + i * step, rest * TV.Load(entry));
            }

            for (var i = channels - 1; i >= 0; i--)
            {
                entry -= entries.Stride;
                var own = TV.Load(quotient + i * step) * TV.Load(entry);
                TV.Store(quotient + i * step, own);
                for (var j = i - 1; j >= 0; j--)
                {
                    entry -= entries.Stride;
                    TV.Store(quotient + j * step, TV.NegMulAdd(TV.Load(entry), own, TV.Load(quotient + j * step)));
                }
            }
        }

        /// <summary><c>v ← v − u (uᴴv)</c>.</summary>
        [MethodImpl(Simd.Hot)]
        private void RemoveShare<TV>(float* u, float* v)
            where TV : unmanaged, ISimd<TV>
        {
            nint im = vectors.Stride;
            TV shareRe = default,
                shareIm = default;
            for (nint re = 0; re < channels * im; re += 2 * im)
            {
                shareRe += TV.MulAdd(TV.Load(u + re), TV.Load(v + re), TV.Load(u + re + im) * TV.Load(v + re + im));
                shareIm += TV.NegMulAdd(TV.Load(u + re + im), TV.Load(v + re), TV.Load(u + re) * TV.Load(v + re + im));
            }

            for (nint re = 0; re < channels * im; re += 2 * im)
            {
                TV uRe = TV.Load(u + re),
                    uIm = TV.Load(u + re + im);
                TV.Store(v + re, TV.MulAdd(uIm, shareIm, TV.NegMulAdd(uRe, shareRe, TV.Load(v + re))));
                TV.Store(v + re + im, TV.NegMulAdd(uIm, shareRe, TV.NegMulAdd(uRe, shareIm, TV.Load(v + re + im))));
            }
        }

        /// <returns>The length that it had.</returns>
        [MethodImpl(Simd.Hot)]
        private TV Normalise<TV>(float* source, float* target)
            where TV : unmanaged, ISimd<TV>
        {
            nint step = vectors.Stride;
            var squared = TV.Of(1e-20f);
            for (nint i = 0; i < channels * step; i += step)
                squared = TV.MulAdd(TV.Load(source + i), TV.Load(source + i), squared);
            var length = TV.Sqrt(squared);
            var reciprocal = TV.Of(1) / length;
            for (nint i = 0; i < channels * step; i += step)
                TV.Store(target + i, TV.Load(source + i) * reciprocal);
            return length;
        }
    }
}

using Pmri.Numerics.Algebra;
using Pmri.Numerics.Scalars;

namespace Pmri.Reconstruction.Calibration;

/// <param name="Window">The side of the kernel.</param>
/// <param name="Threshold">Where the signal space ends, as a share of the largest eigenvalue.</param>
/// <param name="Crop">The eigenvalue under which a pixel's map is zero.</param>
/// <param name="Sets">How many eigenvectors a pixel gets.</param>
internal readonly record struct EspiritParameters(int Window, double Threshold, float Crop, int Sets);

/// <summary>
/// ESPIRiT (Uecker et al. 2014): the projector on the calibration windows' signal space is a small matrix at each
/// pixel, and the sensitivities are its eigenvectors of eigenvalue one.
/// </summary>
internal static unsafe class Espirit
{
    /// <summary>Of orthogonal iteration. Each row starts from the one above, and the first from nothing.</summary>
    private const int Iterations = 10;

    /// <returns>The maps of each set, one after another.</returns>
    public static ImageStack Maps(
        CalibrationBlock block,
        Shape image,
        EspiritParameters parameters,
        CancellationToken cancellation
    )
    {
        using var form = SignalForm(block, image, parameters, cancellation);
        var channels = 2 * block.Coils;
        var maps = new ImageStack(parameters.Sets * block.Coils, image);
        using var entries = new Matrix(channels * (channels + 1) / 2, image.Columns);
        using var vectors = new Matrix((parameters.Sets + 1) * channels, image.Columns);
        using var values = new Matrix(parameters.Sets, image.Columns);
        var anchor = block.At(block.Shape.Rows / 2, block.Shape.Columns / 2).ToArray();
        var random = new SeededRandom(0);
        for (var row = 0; row < image.Rows; row++)
        {
            cancellation.ThrowIfCancellationRequested();

            // A little of every direction lets an eigenvector take over where two cross.
            for (var channel = 0; channel < parameters.Sets * channels; channel++)
                System.Numerics.Tensors.TensorPrimitives.Add(
                    vectors.Row(channel),
                    0.03f * random.NextGaussian().Re,
                    vectors.Row(channel)
                );
            form.Evaluate(row, entries);
            Simd.Run(
                new OrthogonalIteration(entries, vectors, values, channels, row == 0 ? 5 * Iterations : Iterations)
            );
            Store(vectors, values, anchor, parameters.Crop, maps, row);
        }

        return maps;
    }

    private static TrigonometricForm SignalForm(
        CalibrationBlock block,
        Shape image,
        EspiritParameters parameters,
        CancellationToken cancellation
    )
    {
        var window = new Shape(
            Math.Min(parameters.Window, (block.Shape.Rows + 1) / 2),
            Math.Min(parameters.Window, (block.Shape.Columns + 1) / 2)
        );
        using var gram = NullSpaceCalibration.WindowGram(block, window, equalisation: 0, out _, cancellation);
        ComplexGram.AddQuarterTurn(gram, 1);
        using var eigen = new SymmetricEigen(gram.Rows);
        for (var i = 0; i < eigen.Input.Length; i++)
            eigen.Input[i] = gram[i / gram.Rows, i % gram.Rows];
        eigen.Solve(cancellation);
        var least = parameters.Threshold * eigen.Values.Max();
        for (var i = 0; i < gram.Rows; i++)
        {
            if (!(eigen.Values[i] > least))
                eigen.Vectors.Row(i).Clear();
        }

        using var projector = eigen.Vectors.Gram();
        return NullSpaceCalibration.ToImageDomain(projector, window, 2 * block.Coils, image);
    }

    /// <summary>
    /// An eigenvector's phase is free. It is set so that the coils, combined as at the peak of k-space, have none.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static void Store(Matrix vectors, Matrix values, Complex32[] anchor, float crop, ImageStack maps, int row)
    {
        var coils = anchor.Length;
        for (var set = 0; set < values.Rows; set++)
        {
            for (var column = 0; column < maps.Shape.Columns; column++)
            {
                if (!(values[set, column] >= crop))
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
        int iterations
    ) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            for (var x = 0; x < entries.Columns; x += TV.Lanes)
            {
                var product = vectors.At(values.Rows * channels, x).Start;
                for (var step = 0; step < iterations * values.Rows; step++)
                {
                    var set = step % values.Rows;
                    var vector = vectors.At(set * channels, x).Start;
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

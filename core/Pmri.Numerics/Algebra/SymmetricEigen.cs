namespace Pmri.Numerics.Algebra;

/// <summary>
/// Eigenvalues in double and eigenvectors in single precision, by Householder reduction and implicit QL steps.
/// MathNet's solver takes as long as all of step 1, so step 2 has this one; the tests compare the two.
/// </summary>
internal sealed unsafe class SymmetricEigen(int size) : IDisposable
{
    private readonly double[] offDiagonal = new double[size];
    private readonly double[] reflectionScales = new double[size];
    private readonly double[] product = new double[size];
    private readonly float[] reflector = new float[size];

    /// <summary>The matrix to decompose, in rows; only its lower triangle is read, and it is overwritten.</summary>
    public double[] Input { get; } = new double[size * size];

    public double[] Values { get; } = new double[size];

    /// <summary>Row <c>i</c> belongs to <c>Values[i]</c>.</summary>
    public Matrix Vectors { get; } = new(size, size);

    public void Solve(CancellationToken cancellation)
    {
        Tridiagonalise(cancellation);
        AccumulateReflections();
        Diagonalise(cancellation);
    }

    public void Dispose() => Vectors.Dispose();

    /// <summary>Clears row after row from the bottom; each row is left holding its reflector.</summary>
    [MethodImpl(Simd.Hot)]
    private void Tridiagonalise(CancellationToken cancellation)
    {
        fixed (
            double* a = Input,
                p = product
        )
        {
            for (var k = size - 1; k >= 1; k--)
            {
                cancellation.ThrowIfCancellationRequested();
                var u = a + k * size;
                Values[k] = u[k];
                var norm = Math.Sqrt(Doubles.Dot(u, u, k));
                offDiagonal[k - 1] = u[k - 1] > 0 ? -norm : norm;
                var scale = reflectionScales[k] = norm < 1e-100 ? 0 : 1 / (norm * (norm + Math.Abs(u[k - 1])));
                u[k - 1] -= offDiagonal[k - 1];
                new Span<double>(p, k).Clear();
                for (var i = 0; i < k; i++)
                    p[i] = Doubles.DotAndAddScaled(a + i * size, u, u[i], p, i) + a[i * size + i] * u[i];
                var correction = 0.5 * scale * Doubles.Dot(u, p, k);
                for (var i = 0; i < k; i++)
                    p[i] = scale * (p[i] - correction * u[i]);
                for (var i = 0; i < k; i++)
                    Doubles.SubtractTwoScaled(u[i], p, p[i], u, a + i * size, i + 1);
            }

            Values[0] = a[0];
            offDiagonal[size - 1] = 0;
        }
    }

    [MethodImpl(Simd.Hot)]
    private void AccumulateReflections()
    {
        Vectors.Span.Clear();
        Vectors.AddToDiagonal(1);
        using var padded = new FloatBuffer(Simd.Pad(size));
        for (var k = 1; k < size; k++)
        {
            var root = Math.Sqrt(reflectionScales[k]);
            for (var i = 0; i < k; i++)
                reflector[i] = (float)(Input[k * size + i] * root);
            reflector.AsSpan(0, k).CopyTo(padded.Span);
            Simd.Run(new Reflection(Vectors, padded.Start, k));
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Diagonalise(CancellationToken cancellation)
    {
        double[] d = Values;
        double[] e = offDiagonal;
        var negligible = 1e-15 * (d.Max(Math.Abs) + e.Max(Math.Abs)) + 1e-100;
        var rotations = stackalloc float[2 * size];
        for (var first = 0; first < size; first++)
        {
            cancellation.ThrowIfCancellationRequested();
            while (Math.Abs(e[first]) > negligible)
            {
                var last = first + 1;
                while (Math.Abs(e[last]) > negligible)
                    last++;
                var ratio = (d[first + 1] - d[first]) / (2 * e[first]);
                var shift = d[first] - e[first] / (ratio + Math.CopySign(Math.Sqrt(ratio * ratio + 1), ratio));
                double lead = d[last] - shift;
                double sin = 1;
                double cos = 1;
                double moved = 0;
                for (var i = last - 1; i >= first; i--)
                {
                    double bulge = sin * e[i];
                    double kept = cos * e[i];
                    var radius = e[i + 1] = Math.Sqrt(bulge * bulge + lead * lead);
                    (sin, cos) = radius == 0 ? (0, 1) : (bulge / radius, lead / radius);
                    var below = d[i + 1] - moved;
                    var mixed = (d[i] - below) * sin + 2 * cos * kept;
                    moved = sin * mixed;
                    d[i + 1] = below + moved;
                    lead = cos * mixed - kept;
                    rotations[2 * i] = (float)cos;
                    rotations[2 * i + 1] = (float)sin;
                }

                d[first] -= moved;
                e[first] = lead;
                e[last] = 0;
                Simd.Run(new Rotations(Vectors, rotations, first, last));
            }
        }
    }

    /// <summary>Multiplies the leading block from the right by <c>I − uuᵀ</c>.</summary>
    private readonly struct Reflection(Matrix matrix, float* u, int count) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            for (var i = 0; i < count; i++)
            {
                var row = matrix.At(i, 0).Start;
                TV dot = default;
                for (var x = 0; x < count; x += TV.Lanes)
                    dot = TV.MulAdd(TV.Load(row + x), TV.Load(u + x), dot);
                dot = TV.Of(TV.Sum(dot));
                for (var x = 0; x < count; x += TV.Lanes)
                    TV.Store(row + x, TV.NegMulAdd(dot, TV.Load(u + x), TV.Load(row + x)));
            }

            return 0;
        }
    }

    private readonly struct Rotations(Matrix matrix, float* rotations, int first, int last) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            for (var i = last - 1; i >= first; i--)
            {
                TV cos = TV.Of(rotations[2 * i]);
                TV sin = TV.Of(rotations[2 * i + 1]);
                float* upper = matrix.At(i, 0).Start;
                float* lower = upper + matrix.Stride;
                for (int x = 0, columns = matrix.Columns; x < columns; x += TV.Lanes)
                {
                    TV a = TV.Load(upper + x);
                    TV b = TV.Load(lower + x);
                    TV.Store(lower + x, TV.MulAdd(sin, a, cos * b));
                    TV.Store(upper + x, TV.NegMulAdd(sin, b, cos * a));
                }
            }

            return 0;
        }
    }
}

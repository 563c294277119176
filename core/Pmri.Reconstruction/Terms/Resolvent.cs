using Pmri.Numerics.Algebra;
using Pmri.Reconstruction.Calibration;

namespace Pmri.Reconstruction.Terms;

/// <summary>
/// <c>P = (I + ratio · Q)⁻¹</c> at the pixels of every few rows. Rows between take the linear interpolation, which
/// is again the resolvent of a positive semidefinite form, and saves most of the memory an iteration would stream.
/// </summary>
internal sealed unsafe class Resolvent : IDisposable
{
    // [node row][column block][entry][lane]
    private readonly FloatBuffer values;

    public Resolvent(IPixelForm form, Shape shape, int channels, float ratio, CancellationToken cancellation)
    {
        Spacing = form.RowSpacing;
        Entries = channels * (channels + 1) / 2;
        var nodes = (shape.Rows - 1) / Spacing + 2;
        NodePitch = (nint)Simd.Pad(shape.Columns) * Entries;
        values = new FloatBuffer(nodes * (long)NodePitch);
        using var entries = new Matrix(Entries, shape.Columns);
        using var column = new FloatBuffer(channels * Simd.MaxLanes);
        for (var node = 0; node < nodes; node++)
        {
            cancellation.ThrowIfCancellationRequested();
            form.Evaluate(node * Spacing % shape.Rows, entries);
            Simd.Run(new Inversion(this, entries, node, channels, ratio, column.Start));
        }
    }

    public int Spacing { get; }

    public int Entries { get; }

    public nint NodePitch { get; }

    /// <summary>
    /// The lower triangle at one node, row by row, with <see cref="Simd.MaxLanes"/> floats between entries.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public float* At(int node, int column) =>
        values.Start + node * NodePitch + (column & -Simd.MaxLanes) * Entries + column % Simd.MaxLanes;

    public void Dispose() => values.Dispose();

    /// <summary>Inverts a register's worth of pixels at once, by sweeping the pivots in place.</summary>
    private readonly struct Inversion(
        Resolvent resolvent,
        Matrix entries,
        int node,
        int channels,
        float ratio,
        float* pivotColumn
    ) : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            const int Step = Simd.MaxLanes;
            var n = channels;
            var column = pivotColumn;
            for (var x = 0; x < entries.Columns; x += TV.Lanes)
            {
                var matrix = resolvent.At(node, x);
                for (int i = 0, entry = 0; i < n; i++)
                {
                    for (var j = 0; j <= i; j++, entry++)
                    {
                        TV.Store(
                            matrix + entry * Step,
                            TV.MulAdd(TV.Of(ratio), TV.Load(entries.At(entry, x).Start), TV.Of(i == j ? 1 : 0))
                        );
                    }
                }

                for (var k = 0; k < n; k++)
                {
                    for (var i = 0; i < n; i++)
                        TV.Store(column + i * Step, TV.Load(matrix + Index(i, k) * Step));
                    var reciprocal = TV.Of(1) / TV.Load(column + k * Step);
                    var entry = matrix;
                    for (var i = 0; i < n; i++)
                    {
                        var factor = TV.Load(column + i * Step) * reciprocal;
                        for (
                            float* other = column, last = column + i * Step;
                            other <= last;
                            other += Step, entry += Step
                        )
                        {
                            TV.Store(entry, TV.NegMulAdd(factor, TV.Load(other), TV.Load(entry)));
                        }
                    }

                    for (var i = 0; i < n; i++)
                    {
                        TV.Store(
                            matrix + Index(i, k) * Step,
                            reciprocal * (i == k ? TV.Of(-1) : TV.Load(column + i * Step))
                        );
                    }
                }

                // Sweeping every pivot leaves the negated inverse.
                for (var entry = 0; entry < entries.Rows; entry++)
                    TV.Store(matrix + entry * Step, default(TV) - TV.Load(matrix + entry * Step));
            }

            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private static int Index(int i, int j) => i >= j ? (i * (i + 1) >> 1) + j : (j * (j + 1) >> 1) + i;
    }
}

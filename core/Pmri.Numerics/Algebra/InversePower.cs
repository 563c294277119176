namespace Pmri.Numerics.Algebra;

/// <summary>
/// <c>A^−power</c> of positive definite matrices, as a weighted sum of a few inverses <c>(A + tI)⁻¹</c>. Unlike an
/// eigensolver it does the same in every lane, and is ten times as fast. It serves one thread.
/// </summary>
/// <remarks>
/// The sum is the trapezoidal rule, in <c>log t</c>, for <c>s^−p = (sin πp / π) ∫ t^−p / (s + t) dt</c>. It is good to
/// about a thousandth for eigenvalues down to <see cref="Reach"/> of the trace.
/// </remarks>
internal sealed unsafe class InversePower(int size, double power) : IDisposable
{
    public const float Reach = 1e-5f;

    private const int Count = HermitianLanes.Count;
    private const int Decades = 5;

    private readonly (float Shift, float Weight)[] poles = Poles(power);

    /// <summary>Lower triangles, column by column, with each entry's two parts next to each other.</summary>
    private readonly FloatBuffer inverse = new((long)Count * size * (size + 1));
    private readonly FloatBuffer sum = new((long)Count * size * (size + 1));
    private readonly FloatBuffer pivotColumn = new(2L * Count * size);

    /// <summary>Replaces each matrix by its power.</summary>
    /// <returns>The sum of the traces of <c>A^(1−power)</c>, over the first <paramref name="used"/> lanes.</returns>
    [MethodImpl(Simd.Hot)]
    public double Apply(HermitianLanes matrices, int used)
    {
        var scales = stackalloc float[Count];
        var factors = stackalloc float[Count];
        var traces = stackalloc float[Count];
        matrices.Traces(new(scales, Count));
        for (var lane = 0; lane < Count; lane++)
        {
            factors[lane] = (float)Math.Pow(scales[lane], -power);
            scales[lane] = 1 / scales[lane];
        }

        sum.Span.Clear();
        foreach (var (shift, weight) in poles)
        {
            Simd.Run(new NegatedInverse(this, matrices, scales, shift));
            Reals.AddScaled(-weight, inverse.Span, sum.Span);
        }

        Simd.Run(new Unpacking(sum.Start, matrices, factors, traces));
        double total = 0;
        for (var lane = 0; lane < used; lane++)
            total += traces[lane];
        return total;
    }

    public void Dispose()
    {
        inverse.Dispose();
        sum.Dispose();
        pivotColumn.Dispose();
    }

    /// <summary>One a decade. The endless tail on each side is one more, at the tail's mean.</summary>
    private static (float Shift, float Weight)[] Poles(double power)
    {
        var factor = double.SinPi(power) / Math.PI * Math.Log(10);
        var poles = new (float, float)[Decades + 3];
        for (var decade = 0; decade <= Decades; decade++)
            poles[decade] = Pole(Math.Pow(10, -decade), Math.Pow(10, -decade * (1 - power)));
        var below = Tail(1 - power, Decades + 1);
        var highShift = Tail(power, 1) / Tail(1 + power, 1);
        poles[^2] = Pole(Tail(2 - power, Decades + 1) / below, below);
        poles[^1] = Pole(highShift, Tail(power, 1) * highShift);
        return poles;

        (float, float) Pole(double shift, double weight) => ((float)shift, (float)(factor * weight));

        static double Tail(double exponent, int first) =>
            Math.Pow(10, -first * exponent) / (1 - Math.Pow(10, -exponent));
    }

    /// <summary>Sweeping every pivot of a Hermitian matrix leaves its inverse, negated.</summary>
    private readonly struct NegatedInverse(InversePower owner, HermitianLanes matrices, float* scales, float shift)
        : IKernel
    {
        private const int Step = 2 * Count;

        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            for (var lane = 0; lane < Count; lane += TV.Lanes)
            {
                Pack<TV>(lane);
                for (var pivot = 0; pivot < matrices.Size; pivot++)
                    Sweep<TV>(pivot, lane);
            }

            return 0;
        }

        [MethodImpl(Simd.Inline)]
        private float* At(int row, int column) =>
            owner.inverse.Start + (column * (2 * matrices.Size - column - 1) / 2 + row) * Step;

        [MethodImpl(Simd.Hot)]
        private void Pack<TV>(int lane)
            where TV : unmanaged, ISimd<TV>
        {
            var scale = TV.Load(scales + lane);
            var entry = owner.inverse.Start + lane;
            for (var column = 0; column < matrices.Size; column++)
            {
                for (var row = column; row < matrices.Size; row++, entry += Step)
                {
                    var source = matrices.At(row, column) + lane;
                    TV.Store(entry, TV.MulAdd(TV.Load(source), scale, TV.Of(row == column ? shift : 0)));
                    TV.Store(entry + Count, TV.Load(source + matrices.Imaginary) * scale);
                }
            }
        }

        [MethodImpl(Simd.Hot)]
        private void Sweep<TV>(int pivot, int lane)
            where TV : unmanaged, ISimd<TV>
        {
            var size = matrices.Size;
            var kept = owner.pivotColumn.Start + lane;
            for (var row = 0; row < size; row++)
            {
                var source = (row < pivot ? At(pivot, row) : At(row, pivot)) + lane;
                TV.Store(kept + row * Step, TV.Load(source));
                TV.Store(kept + row * Step + Count, TV.Load(source + Count) * TV.Of(row < pivot ? -1 : 1));
            }

            // No pivot is under the shift, but for rounding.
            var reciprocal = TV.Of(1) / TV.Max(TV.Load(kept + pivot * Step), TV.Of(shift));
            var entry = owner.inverse.Start + lane;
            for (var column = 0; column < size; column++)
            {
                TV re = TV.Load(kept + column * Step) * reciprocal;
                TV im = TV.Load(kept + column * Step + Count) * reciprocal;
                for (float* other = kept + column * Step, end = kept + size * Step; other < end; other += Step)
                {
                    TV otherRe = TV.Load(other);
                    TV otherIm = TV.Load(other + Count);
                    TV.Store(entry, TV.NegMulAdd(otherIm, im, TV.NegMulAdd(otherRe, re, TV.Load(entry))));
                    TV.Store(entry + Count, TV.MulAdd(otherRe, im, TV.NegMulAdd(otherIm, re, TV.Load(entry + Count))));
                    entry += Step;
                }
            }

            for (var row = 0; row < size; row++)
            {
                var target = (row < pivot ? At(pivot, row) : At(row, pivot)) + lane;
                TV.Store(target, TV.Load(kept + row * Step) * reciprocal);
                TV.Store(target + Count, TV.Load(kept + row * Step + Count) * reciprocal * TV.Of(row < pivot ? -1 : 1));
            }

            TV.Store(At(pivot, pivot) + lane, TV.Of(-1) * reciprocal);
            TV.Store(At(pivot, pivot) + lane + Count, default);
        }
    }

    /// <summary>Overwrites the matrices, and sums the products of their old and new entries.</summary>
    private readonly struct Unpacking(float* triangles, HermitianLanes matrices, float* factors, float* traces)
        : IKernel
    {
        [MethodImpl(Simd.Hot)]
        public double Run<TV>()
            where TV : unmanaged, ISimd<TV>
        {
            for (var lane = 0; lane < Count; lane += TV.Lanes)
            {
                var factor = TV.Load(factors + lane);
                var entry = triangles + lane;
                TV trace = default;
                for (var column = 0; column < matrices.Size; column++)
                {
                    for (var row = column; row < matrices.Size; row++, entry += 2 * Count)
                    {
                        float* lower = matrices.At(row, column) + lane;
                        float* upper = matrices.At(column, row) + lane;
                        TV re = TV.Load(entry) * factor;
                        TV im = TV.Load(entry + Count) * factor;
                        var product = TV.MulAdd(TV.Load(lower), re, TV.Load(lower + matrices.Imaginary) * im);
                        trace = TV.MulAdd(product, TV.Of(row == column ? 1 : 2), trace);
                        TV.Store(upper, re);
                        TV.Store(upper + matrices.Imaginary, TV.Of(0) - im);
                        TV.Store(lower, re);
                        TV.Store(lower + matrices.Imaginary, im);
                    }
                }

                TV.Store(traces + lane, trace);
            }

            return 0;
        }
    }
}

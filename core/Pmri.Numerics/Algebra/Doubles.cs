using System.Numerics;

namespace Pmri.Numerics.Algebra;

/// <summary>The few double-precision loops of the eigensolver.</summary>
internal static unsafe class Doubles
{
    [MethodImpl(Simd.Inline)]
    public static double Dot(double* a, double* b, int length)
    {
        Vector<double> first = default,
            second = default;
        int i = 0;
        int lanes = Vector<double>.Count;
        for (; i <= length - 2 * lanes; i += 2 * lanes)
        {
            first = Vector.MultiplyAddEstimate(Vector.Load(a + i), Vector.Load(b + i), first);
            second = Vector.MultiplyAddEstimate(Vector.Load(a + i + lanes), Vector.Load(b + i + lanes), second);
        }

        var sum = Vector.Sum(first + second);
        for (; i < length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    /// <summary>Returns <c>row · u</c> and adds <c>scale · row</c> to <paramref name="target"/>.</summary>
    [MethodImpl(Simd.Inline)]
    public static double DotAndAddScaled(double* row, double* u, double scale, double* target, int length)
    {
        Vector<double> dot = default,
            factor = new(scale);
        var i = 0;
        for (; i <= length - Vector<double>.Count; i += Vector<double>.Count)
        {
            var values = Vector.Load(row + i);
            dot += values * Vector.Load(u + i);
            Vector.MultiplyAddEstimate(factor, values, Vector.Load(target + i)).Store(target + i);
        }

        var sum = Vector.Sum(dot);
        for (; i < length; i++)
        {
            sum += row[i] * u[i];
            target[i] += scale * row[i];
        }

        return sum;
    }

    /// <summary><c>target ← target − a·x − b·y</c>.</summary>
    [MethodImpl(Simd.Inline)]
    public static void SubtractTwoScaled(double a, double* x, double b, double* y, double* target, int length)
    {
        Vector<double> first = new(-a);
        Vector<double> second = new(-b);
        var i = 0;
        for (; i <= length - Vector<double>.Count; i += Vector<double>.Count)
        {
            Vector
                .MultiplyAddEstimate(
                    first,
                    Vector.Load(x + i),
                    Vector.MultiplyAddEstimate(second, Vector.Load(y + i), Vector.Load(target + i))
                )
                .Store(target + i);
        }
        for (; i < length; i++)
            target[i] -= a * x[i] + b * y[i];
    }
}

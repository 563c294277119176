using System.Numerics;
using CsCheck;
using Pmri.Numerics.Scalars;

namespace Pmri.Tests.Support;

/// <summary>Plain double-precision arithmetic to hold the product against.</summary>
internal static class Numbers
{
    private static readonly int[] Widths = [1, 4, 8, 16];

    public static double Nmse(IEnumerable<float> image, IEnumerable<float> reference) =>
        Nmse([.. image.Select(value => (Complex)value)], [.. reference.Select(value => (Complex)value)]);

    public static double Nmse(Complex[] values, Complex[] reference)
    {
        Assert.Equal(reference.Length, values.Length);
        return values.Zip(reference, (a, b) => Math.Pow((a - b).Magnitude, 2)).Sum() / Inner(reference, reference).Real;
    }

    /// <summary>After the one scale factor that makes it least.</summary>
    public static double FittedNmse(float[] image, float[] reference)
    {
        var scale = image.Zip(reference, (a, b) => (double)a * b).Sum() / image.Sum(a => (double)a * a);
        return Nmse(image.Select(value => (float)(value * scale)), reference);
    }

    public static Complex Inner(Complex[] a, Complex[] b) =>
        a.Zip(b, (x, y) => Complex.Conjugate(x) * y).Aggregate(Complex.Zero, Complex.Add);

    public static Complex32[] Gaussian(int count, int seed)
    {
        var random = new SeededRandom(seed);
        return [.. Enumerable.Range(0, count).Select(_ => random.NextGaussian())];
    }

    public static ImageStack RandomImage(Shape shape, int seed)
    {
        var stack = new ImageStack(1, shape);
        stack[0].Load(Gaussian(shape.Pixels, seed));
        return stack;
    }

    public static Complex[] Wide(this IEnumerable<Complex32> values) =>
        [.. values.Select(value => new Complex(value.Re, value.Im))];

    /// <summary>The pixels, after checking that the padding is still zero.</summary>
    public static unsafe Complex[] Pixels(this ImageView image)
    {
        for (var i = 0; i < image.Shape.PlaneLength; i++)
        {
            if (
                (i % image.Stride >= image.Shape.Columns || i / image.Stride >= image.Shape.Rows)
                && (image.Re[i] != 0 || image.Im[i] != 0)
            )
            {
                Assert.Fail(
                    Invariant(
                        $"The padding of a {image.Shape} image is not zero at {i / image.Stride}, {i % image.Stride}."
                    )
                );
            }
        }

        return Enumerable
            .Range(0, image.Shape.Pixels)
            .Select(i => image[i / image.Shape.Columns, i % image.Shape.Columns])
            .Wide();
    }

    /// <summary>The centred unitary Fourier sum at one frequency, in cycles a pixel.</summary>
    public static Complex DirectSum(Complex[] image, Shape shape, double rowFrequency, double columnFrequency) =>
        image
            .Select(
                (value, i) =>
                    value
                    * Complex.FromPolarCoordinates(
                        1,
                        -2
                            * Math.PI
                            * (
                                rowFrequency * (i / shape.Columns - shape.Rows / 2)
                                + columnFrequency * (i % shape.Columns - shape.Columns / 2)
                            )
                    )
            )
            .Aggregate(Complex.Zero, Complex.Add) / Math.Sqrt(shape.Pixels);

    /// <summary>Checks a property on values drawn from a fixed seed, on this thread, at every vector width.</summary>
    public static void ForAll<T>(Gen<T> generator, int count, Action<T> property)
    {
        var random = new PCG(1, 2026);
        foreach (var value in Enumerable.Range(0, count).Select(_ => generator.Generate(random, null, out var _)))
            AtEveryWidth(value, () => property(value));
    }

    public static void AtEveryWidth(object? subject, Action check)
    {
        foreach (var lanes in Widths.Where(lanes => lanes <= Simd.WidestLanes))
        {
            if (Record.Exception(() => Simd.WithLanes(lanes, check)) is { } failure)
                Assert.Fail(Invariant($"{subject} at {lanes} lanes: {failure}"));
        }
    }
}

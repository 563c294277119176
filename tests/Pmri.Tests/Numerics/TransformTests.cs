using System.Numerics;
using CsCheck;
using MathNet.Numerics.IntegralTransforms;
using Pmri.Numerics.Transforms;

namespace Pmri.Tests.Numerics;

[Trait("Speed", "Fast")]
public sealed class TransformTests
{
    private static readonly Gen<Shape> Shapes = Gen.Select(Gen.Int[1, 41], Gen.Int[1, 41], (rows, columns) =>
        new Shape(rows, columns)
    );

    [Fact]
    public void CentredFourierIsTheDirectSumAndUnitary() => Numbers.ForAll(Shapes, 25, shape =>
        {
            using ImageStack image = Numbers.RandomImage(shape, 1);
            using ImageStack back = new(1, shape);
            using var fourier = new CentredFourier(shape);
            var pixels = image[0].Pixels();
            var spectrum = new Complex32[shape.Pixels];
            fourier.Forward(image[0], [], spectrum);
            foreach (var i in Enumerable.Range(0, shape.Pixels).Where(i => i % 13 == 0))
            {
                var direct = Numbers.DirectSum(
                    pixels,
                    shape,
                    (double)(i / shape.Columns - shape.Rows / 2) / shape.Rows,
                    (double)(i % shape.Columns - shape.Columns / 2) / shape.Columns
                );
                Assert.InRange((new Complex(spectrum[i].Re, spectrum[i].Im) - direct).Magnitude, 0, 5e-6);
            }

            fourier.Adjoint(spectrum, [], back[0]);
            Assert.InRange(Numbers.Nmse(back[0].Pixels(), pixels), 0, 1e-12);
        });

    [Theory]
    [InlineData(256, 320)]
    [InlineData(368, 230)]
    [InlineData(97, 101)]
    [InlineData(257, 49)]
    [InlineData(18, 1021)]
    [InlineData(640, 2 * 127)]
    [InlineData(4096, 3)]
    public void FftMatchesMathNetAtEverydayAndPrimeSizes(int rows, int columns)
    {
        var shape = new Shape(rows, columns);
        var expected = Numbers.Gaussian(shape.Pixels, 2).Wide();
        foreach (
            var line in Enumerable
                .Range(0, rows)
                .Select(row => Enumerable.Range(row * columns, columns))
                .Concat(
                    Enumerable
                        .Range(0, columns)
                        .Select(column => Enumerable.Range(0, rows).Select(row => row * columns + column))
                )
        )
        {
            var values = line.Select(i => expected[i]).ToArray();
            MathNet.Numerics.IntegralTransforms.Fourier.Forward(values, FourierOptions.Matlab);
            foreach (var (i, value) in line.Zip(values))
                expected[i] = value;
        }

        Numbers.AtEveryWidth(shape, () =>
        {
            using var image = Numbers.RandomImage(shape, 2);
            using var fft = new Fft2D(shape);
            fft.Forward(image[0]);
            Assert.InRange(Numbers.Nmse(image[0].Pixels(), expected), 0, 1e-12);
        });
    }

    [Fact]
    public void WaveletsAreOrthonormalAtAnySize() =>
        Numbers.ForAll(Gen.Select(Shapes, Gen.Int[0, 6], Gen.Bool), 60, sample =>
        {
            var (shape, levels, haar) = sample;
            using var wavelet = new Wavelet(shape, haar ? Wavelet.Haar : Wavelet.Daubechies, levels);
            using ImageStack x = Numbers.RandomImage(shape, 3);
            using ImageStack y = Numbers.RandomImage(shape, 4);
            var originalX = x[0].Pixels();
            var originalY = y[0].Pixels();
            wavelet.Forward(x[0]);
            wavelet.Inverse(y[0]);
            Assert.InRange(
                (Numbers.Inner(x[0].Pixels(), originalY) - Numbers.Inner(originalX, y[0].Pixels())).Magnitude,
                0,
                1e-4
            );
            wavelet.Inverse(x[0]);
            Assert.InRange(Numbers.Nmse(x[0].Pixels(), originalX), 0, 1e-12);
        });

    [Fact]
    public void OneWaveletLevelIsTheDirectSum() =>
        Numbers.ForAll(Gen.Select(Gen.Int[2, 37], Gen.Int[2, 37], Gen.Bool), 15, sample =>
        {
            var shape = new Shape(sample.Item1, sample.Item2);
            var low = sample.Item3 ? Wavelet.Haar : Wavelet.Daubechies;
            double Weight(int output, int input, int length) =>
                length / 2 is var half && output == 2 * half
                    ? (input == output ? 1 : 0)
                    : Enumerable
                        .Range(0, low.Length)
                        .Where(k => (2 * (output % half) + k) % (2 * half) == input)
                        .Sum(k => output < half ? low[k] : low[^(k + 1)] * (k % 2 == 0 ? 1 : -1));
            using var image = Numbers.RandomImage(shape, 5);
            var pixels = image[0].Pixels();
            var across = pixels
                .Select(
                    (_, i) =>
                        Enumerable
                            .Range(0, shape.Columns)
                            .Aggregate(Complex.Zero, (sum, x) =>
                                sum
                                + Weight(i % shape.Columns, x, shape.Columns)
                                    * pixels[i / shape.Columns * shape.Columns + x]
                            )
                )
                .ToArray();
            var expected = pixels
                .Select(
                    (_, i) =>
                        Enumerable
                            .Range(0, shape.Rows)
                            .Aggregate(Complex.Zero, (sum, y) =>
                                sum
                                + Weight(i / shape.Columns, y, shape.Rows)
                                    * across[y * shape.Columns + i % shape.Columns]
                            )
                )
                .ToArray();
            using var wavelet = new Wavelet(shape, low, 1);
            wavelet.Forward(image[0]);
            Assert.InRange(Numbers.Nmse(image[0].Pixels(), expected), 0, 1e-12);
        });

    [Fact]
    public void DifferencesArePeriodicAndHaveTheirAdjoint() =>
        Numbers.ForAll(Gen.Select(Shapes, Gen.Int[0, 1]), 40, sample =>
        {
            var (shape, axis) = sample;
            using ImageStack x = Numbers.RandomImage(shape, 6);
            using ImageStack y = Numbers.RandomImage(shape, 7);
            using ImageStack results = new(2, shape);
            Differences.Add(1, x[0], axis, results[0]);
            Differences.AddAdjoint(1, y[0], axis, results[1]);
            var pixels = x[0].Pixels();
            var forward = results[0].Pixels();
            for (var i = 0; i < pixels.Length; i++)
            {
                Assert.InRange(
                    (
                        pixels[
                            axis == 0
                                ? (i + shape.Columns) % shape.Pixels
                                : i - i % shape.Columns + (i + 1) % shape.Columns
                        ]
                        - pixels[i]
                        - forward[i]
                    ).Magnitude,
                    0,
                    1e-6
                );
            }
            Assert.InRange(
                (Numbers.Inner(forward, y[0].Pixels()) - Numbers.Inner(pixels, results[1].Pixels())).Magnitude,
                0,
                1e-4
            );
        });

    [Fact]
    public void SumsMatchAPlainLoopAtEveryLength() => Numbers.AtEveryWidth("sums", () =>
        {
            foreach (var length in Enumerable.Range(0, 70).Append(5000))
            {
                var values = Numbers.Gaussian(length, length);
                float[] x = [.. values.Select(value => value.Re)];
                float[] y = [.. values.Select(value => value.Im)];
                Assert.Equal(values.Sum(value => (double)value.Re * value.Im), Reals.Dot(x, y), 1e-4);
                Reals.Combine(2, x, -3, y);
                Assert.All(values.Zip(y), pair =>
                    Assert.Equal(2 * pair.First.Re - 3 * pair.First.Im, pair.Second, 1e-5)
                );
            }
        });
}

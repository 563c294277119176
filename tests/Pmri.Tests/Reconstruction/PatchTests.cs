using CsCheck;
using Pmri.Reconstruction.Patches;

namespace Pmri.Tests.Reconstruction;

/// <summary>The vector kernels of <c>adaptive</c> against direct sums.</summary>
[Trait("Speed", "Fast")]
public sealed class PatchTests
{
    private const int Margin = PatchGroups.Margin;

    private static readonly Gen<(int, int)> Sizes = Gen.Select(Gen.Int[3, 30], Gen.Int[3, 70]);

    private static readonly double[] Basis =
    [
        .. Enumerable
            .Range(0, 64)
            .Select(i => Math.Sqrt(i < 8 ? 0.125 : 0.25) * Math.Cos(Math.PI * (i / 8) * (i % 8 + 0.5) / 8)),
    ];

    [Fact]
    public void EachGroupHoldsThePatchesNearestToItsFirst() => Numbers.ForAll(Sizes, 3, size =>
        {
            var shape = new Shape(size.Item1, size.Item2);
            var guide = Array.ConvertAll(Numbers.Gaussian(shape.Pixels, 1), value => (double)value.Re);
            var groups = new PatchGroups(Array.ConvertAll(guide, value => (float)value), shape);
            foreach (var members in groups.Corners.Chunk(PatchGroups.Members).Where((_, group) => group % 7 == 0))
            {
                var offsets = Enumerable.Range(-PatchGroups.Reach, 2 * PatchGroups.Reach + 1);
                var candidates = offsets
                    .SelectMany(
                        _ => offsets,
                        (down, right) => (Row: members[0].Row + down, Column: members[0].Column + right)
                    )
                    .Where(corner =>
                        (uint)corner.Row <= groups.Padded.Rows - 8 && (uint)corner.Column <= groups.Padded.Columns - 8
                    );
                var first = Patch(guide, shape, members[0]);
                Assert.Equal(
                    candidates.Select(Distance).Order().Take(8),
                    members.Select(corner => Distance(corner)),
                    (a, b) => Math.Abs(a - b) < 1e-3
                );

                double Distance((int Row, int Column) corner) =>
                    Patch(guide, shape, corner).Zip(first, (a, b) => (a - b) * (a - b)).Sum();
            }
        });

    [Fact]
    public void TheFilterIsTheAverageOfItsShrunkGroups() => Numbers.ForAll(Sizes, 2, size =>
        {
            const float Threshold = 0.8f;
            var shape = new Shape(size.Item1, size.Item2);
            using ImageStack guide = Numbers.RandomImage(shape, 1),
                image = Numbers.RandomImage(shape, 2),
                removed = new(1, shape);
            var groups = new PatchGroups(guide.RootSumOfSquares(), shape);
            using var filter = new GroupFilter(groups);
            filter.Learn(guide[0], Threshold);
            filter.Removed(image[0], removed[0]);

            var sums = new double[shape.Pixels];
            var counts = new int[shape.Pixels];
            double[] re = Part(guide, value => value.Re),
                im = Part(guide, value => value.Im),
                input = Part(image, value => value.Re);
            foreach (var members in groups.Corners.Chunk(PatchGroups.Members))
            {
                var energies = Spectrum(re)
                    .Zip(Spectrum(im), (own, other) =>
                        (own * own + GroupFilter.OtherPart * other * other) / (Threshold * Threshold)
                    );
                var lost = Transform(
                    [
                        .. Spectrum(input)
                            .Zip(energies)
                            .Select((pair, i) => i == 0 ? 0 : pair.First / (1 + GroupFilter.Floor + pair.Second)),
                    ],
                    inverse: true
                );
                for (var i = 0; i < lost.Length; i++)
                {
                    var row = members[i / 64].Row + i / 8 % 8 - Margin;
                    var column = members[i / 64].Column + i % 8 - Margin;
                    if ((uint)row >= shape.Rows || (uint)column >= shape.Columns)
                        continue;
                    sums[row * shape.Columns + column] += lost[i];
                    counts[row * shape.Columns + column]++;
                }

                double[] Spectrum(double[] values) =>
                    Transform([.. members.SelectMany(corner => Patch(values, shape, corner))], inverse: false);
            }

            // The losses are kept to one part in 255.
            Assert.InRange(
                Numbers.Nmse(
                    removed[0].Pixels().Select(value => (float)value.Real),
                    sums.Zip(counts, (sum, count) => (float)(sum / count))
                ),
                0,
                1e-5
            );
        });

    private static double[] Part(ImageStack image, Func<Complex32, float> part) =>
        Array.ConvertAll(image.ToArray(0), value => (double)part(value));

    private static double[] Patch(double[] image, Shape shape, (int Row, int Column) corner) =>
        [
            .. Enumerable
                .Range(0, 64)
                .Select(i =>
                    image[
                        PatchGroups.Wrap(corner.Row + i / 8 - Margin, shape.Rows) * shape.Columns
                            + PatchGroups.Wrap(corner.Column + i % 8 - Margin, shape.Columns)
                    ]
                ),
        ];

    private static double[] Transform(double[] cube, bool inverse)
    {
        for (var step = 1; step <= 64; step *= 8)
        {
            var source = cube;
            cube = new double[source.Length];
            for (var i = 0; i < 8 * cube.Length; i++)
            {
                var (place, from) = Math.DivRem(i, 8);
                var to = place / step % 8;
                cube[place] += source[place + (from - to) * step] * Basis[inverse ? 8 * from + to : 8 * to + from];
            }
        }

        return cube;
    }
}

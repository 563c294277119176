using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Text.Json;
using Pmri.Numerics.Arrays;
using Pmri.Reconstruction.Metrics;
using Pmri.Storage.Blobs;
using Pmri.Studies.Plans;

namespace Pmri.Cli.Report;

/// <summary>The viewer's pictures: some slices at as many points as fit a fixed budget, as 8-bit PNG.</summary>
internal sealed class ReportPictures
{
    /// <summary>Base64 makes this 16 MB, which leaves room under 25 MB for the numbers.</summary>
    private const int BudgetBytes = 12_000_000;
    private const int MaxPairs = 600;
    private const int MaxSlices = 9;
    private const int MaxSide = 512;

    /// <summary>Pictures reach this far above the window's usual white, so that the window can be widened.</summary>
    private const float Headroom = 1.3f;

    /// <summary>Errors are stored this much finer than images.</summary>
    private const float ErrorGain = 4;

    private readonly List<ShownSlice> slices = [];
    private readonly List<PointResult> points = [];
    private readonly ConcurrentDictionary<string, byte[]> pictures = new();

    /// <param name="job">Where the images are.</param>
    /// <param name="results">Its results.</param>
    /// <param name="ranked">The complete points, the winner first.</param>
    /// <param name="cancellation">Stops the fetching.</param>
    public static async Task<ReportPictures> GatherAsync(
        Job job,
        SweepResults results,
        List<PointResult> ranked,
        CancellationToken cancellation
    )
    {
        var gathered = new ReportPictures();
        var plan = results.Plan;
        if (ranked.Count == 0)
            return gathered;
        var (leaders, wanted) = Priorities(ranked);
        var count = Math.Min(plan.Slices, Math.Clamp(96 / Math.Min(ranked.Count, Math.Max(leaders, 24)), 1, MaxSlices));
        var options = new ParallelOptions
        {
            MaxDegreeOfParallelism = Math.Min(8, Environment.ProcessorCount + 1),
            CancellationToken = cancellation,
        };
        var shown = new ShownSlice?[count];
        await Parallel.ForAsync(0, count, options, async (i, token) =>
            shown[i] = await ShownSlice.LoadAsync(
                job,
                plan,
                (int)((i + 0.5) * plan.Slices / count),
                ranked[0].Point,
                token
            )
        );
        gathered.slices.AddRange(shown.OfType<ShownSlice>());
        foreach (var (index, slice) in gathered.slices.Index())
            gathered.pictures[Invariant($"reference/{index}")] = slice.Encode(slice.Reference, 1);

        foreach (var point in wanted.Take(MaxPairs / count))
        {
            var own = new ConcurrentDictionary<string, byte[]>();
            var undersampling = point.Settings.Undersampling;
            await Parallel.ForAsync(0, gathered.slices.Count, options, async (index, token) =>
            {
                var slice = gathered.slices[index];
                var image = slice.Comparable(
                    (await job.Results.ReadImageAsync(slice.Dataset, slice.Index, point.Point, token)).Pixels.Span
                );
                own[Invariant($"result/{index}/{point.Point}")] = slice.Encode(image, 1);
                own[Invariant($"error/{index}/{point.Point}")] = slice.Encode(
                    Difference(image, slice.Reference),
                    ErrorGain
                );
                var key = Invariant($"zero/{index}/{undersampling}");
                if (!gathered.pictures.ContainsKey(key))
                {
                    own[key] = slice.Encode(
                        slice.Comparable(ZeroFilled.Image(slice.KSpace.Undersample(undersampling))),
                        1
                    );
                }
            });
            if (gathered.pictures.Values.Concat(own.Values).Sum(picture => (long)picture.Length) > BudgetBytes)
                break;
            foreach (var (key, picture) in own)
                gathered.pictures[key] = picture;
            gathered.points.Add(point);
        }

        return gathered;
    }

    public void Write(Utf8JsonWriter json)
    {
        json.WriteNumber("headroom", Headroom);
        json.WriteNumber("errorGain", ErrorGain);
        json.WriteArray("slices", slices.Select(slice => slice.Label), json.WriteStringValue);
        json.WriteObjects("pictured", points.OrderBy(point => point.Point), point =>
        {
            json.WriteNumber("point", point.Point);
            json.WriteString("sampling", point.Settings.Undersampling.ToString());
        });
        json.WriteStartObject("pictures");
        foreach (var (key, picture) in pictures.OrderBy(picture => picture.Key, StringComparer.Ordinal))
            json.WriteBase64String(key, picture);
        json.WriteEndObject();
    }

    /// <summary>
    /// The best of each method and undersampling, then the runners-up in turn with points spread over the whole
    /// ranking.
    /// </summary>
    private static (int Leaders, IEnumerable<PointResult> InOrder) Priorities(List<PointResult> ranked)
    {
        var leaders = ranked.DistinctBy(point => (point.Settings.Method, point.Settings.Undersampling)).ToList();
        var mixed = Enumerable
            .Range(0, Math.Min(ranked.Count, MaxPairs))
            .SelectMany(i => new[] { ranked[i], ranked[^(1 + (int)(i * 0.618034 % 1 * ranked.Count))] });
        return (leaders.Count, leaders.Concat(mixed).Distinct());
    }

    private static float[] Difference(float[] a, float[] b)
    {
        var difference = new float[a.Length];
        System.Numerics.Tensors.TensorPrimitives.Subtract(a, b, difference);
        System.Numerics.Tensors.TensorPrimitives.Abs(difference, difference);
        return difference;
    }

    /// <summary>A slice in the viewer. With no reference, the winner's image stands in for one.</summary>
    private sealed record ShownSlice(string Label, int Dataset, int Index, KSpaceSlice KSpace, float[] Reference)
    {
        private readonly float white = Png.White([Reference]) * Headroom;

        /// <returns>Null if its k-space is lost, which leaves the results themselves sound.</returns>
        public static async Task<ShownSlice?> LoadAsync(
            Job job,
            JobPlan plan,
            int overall,
            int winner,
            CancellationToken cancellation
        )
        {
            var (dataset, index, _) = plan.Locate(overall * plan.Points.Count);
            try
            {
                var kspace = await SliceBlob.LoadAsync(job.Store, plan.Manifests[dataset].Slices[index], cancellation);
                var reference = plan.Spec.Measurement.AgainstReference
                    ? kspace.Reference ?? ZeroFilled.Image(kspace)
                    : (await job.Results.ReadImageAsync(dataset, index, winner, cancellation)).Pixels.ToArray();
                return new(
                    Invariant(
                        $"{(plan.Manifests.Length > 1 ? plan.Spec.Datasets[dataset].Name + ", " : "")}slice {index}"
                    ),
                    dataset,
                    index,
                    kspace,
                    reference
                );
            }
            catch (LostSliceException)
            {
                return null;
            }
        }

        public float[] Comparable(ReadOnlySpan<float> image) => ZeroFilled.Comparable(image, Reference, KSpace);

        /// <summary>Large images are averaged down.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public byte[] Encode(float[] image, float gain)
        {
            var (rows, columns) = KSpace.Output.Shape;
            var step = (Math.Max(rows, columns) + MaxSide - 1) / MaxSide;
            var small = new Shape((rows + step - 1) / step, (columns + step - 1) / step);
            var pixels = new byte[small.Pixels];
            for (int row = 0, next = 0; row < rows; row += step)
            {
                for (var column = 0; column < columns; column += step)
                {
                    float sum = 0;
                    for (var y = row; y < row + step; y++)
                    {
                        for (var x = column; x < column + step; x++)
                            sum += image[Math.Min(y, rows - 1) * columns + Math.Min(x, columns - 1)];
                    }

                    pixels[next++] = Png.Grey(sum * gain, white * step * step);
                }
            }

            return Png.Encode(pixels, small.Columns);
        }
    }
}

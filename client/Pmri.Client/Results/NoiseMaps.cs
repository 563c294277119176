using Pmri.Numerics.Arrays;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Pipeline;
using Pmri.Reconstruction.Results;
using Pmri.Reconstruction.Slices;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Client.Results;

/// <summary>Makes maps of noise and resolution from a job that holds one dataset's replicas at one setting.</summary>
/// <param name="plan">That job's.</param>
/// <param name="noise">What they add.</param>
/// <param name="store">Has the k-space.</param>
/// <param name="readImage">Fetches a result.</param>
internal sealed class NoiseMaps(JobPlan plan, SampleNoise noise, IBlobStore store, ChangeScorer.ImageReader readImage)
{
    private const int SlicesForEstimate = 9;
    private const int FetchedAtOnce = 8;

    /// <summary>The g-factor, SNR and point spread inside the object, of each slice that has been read.</summary>
    private readonly double[]?[] medians = new double[plan.Slices][];

    public int Replicas => plan.Points.Count - 1 - Replica.Probes;

    /// <summary>Of the slices that have been read.</summary>
    public NoiseSummary Summary => new(noise, Replicas, MedianOfSlices(0), MedianOfSlices(1), MedianOfSlices(2));

    public static async Task<SampleNoise> FindNoiseAsync(
        JobPlan plan,
        int dataset,
        IBlobStore store,
        CancellationToken cancellation
    )
    {
        var slices = plan.Manifests[dataset].Slices;
        var count = Math.Min(SlicesForEstimate, slices.Length);
        List<double> estimates = [];
        for (var i = 0; i < count; i++)
        {
            var hash = slices[(2 * i + 1) * slices.Length / (2 * count)];
            estimates.Add(FullScan.EstimateNoise(await SliceBlob.LoadAsync(store, hash, cancellation)));
        }

        var ofNoiseScan = plan.Spec.Datasets[dataset].Account?.NoiseOfNoiseScan;
        var found = new SampleNoise(Median(estimates.Where(estimate => estimate > 0)), ofNoiseScan);
        return found.Deviation > 0
            ? found
            : throw new InvalidInputException("The scan shows no noise, so there is none to map.");
    }

    /// <summary>Every one of <see cref="ArrayKind.OfReplicas"/>.</summary>
    public async Task<ResultArray[]> ReadAsync(int index, CancellationToken cancellation)
    {
        var slice = await SliceBlob.LoadAsync(store, plan.Manifests[0].Slices[index], cancellation);
        var shape = slice.Output.Shape;
        var image = (await readImage(0, index, 0, cancellation)).Pixels.ToArray();
        var full = FullScan.Of(slice);
        var kept = slice.Undersample(plan.Points[0].Undersampling);
        var acceleration = MaskFacts.Of(slice.Sampling, kept.Sampling).Acceleration;
        var unavoidable = (float)(noise.Deviation * full.NoiseGain * Math.Sqrt(acceleration));

        var deviations = await DeviationsAsync(index, image, cancellation);
        var gFactor = Array.ConvertAll(deviations, own => own > 0 ? own / unavoidable : 0);
        float[] snr = [.. image.Zip(deviations, (signal, own) => own > 0 ? signal / own : 0)];
        var spread = await PointSpreadAsync(index, image, shape, full, cancellation);

        var inside = new Scorer(image, shape.Columns, plan.Manifests[0].ReferencePeak).Inside;
        medians[index] = [.. new[] { gFactor, snr, spread }.Select(MedianInside)];
        return
        [
            new(ArrayKind.GFactor, shape, gFactor),
            new(ArrayKind.Snr, shape, snr),
            new(ArrayKind.Noise, shape, deviations),
            new(ArrayKind.PointSpread, shape, spread),
        ];

        double MedianInside(float[] map) => Median(map.Where((_, pixel) => inside[pixel]).Select(own => (double)own));
    }

    private static double Median(IEnumerable<double> values) =>
        values.Order().ToList() is [_, ..] sorted ? sorted[sorted.Count / 2] : double.NaN;

    private double MedianOfSlices(int map) =>
        Median(medians.Select(own => own?[map] ?? double.NaN).Where(double.IsFinite));

    private async Task<float[]> DeviationsAsync(int index, float[] image, CancellationToken cancellation)
    {
        // Sums of what each adds to the image stay small, and lose no digits.
        var sums = new double[image.Length];
        var squares = new double[image.Length];
        foreach (var points in Enumerable.Range(1 + Replica.Probes, Replicas).Chunk(FetchedAtOnce))
        {
            foreach (var replica in await Task.WhenAll(points.Select(own => readImage(0, index, own, cancellation))))
                Add(replica.Pixels.Span);
        }

        if (image.Any(pixel => pixel != 0) && squares.All(square => square == 0))
            throw new ClusterException(
                "The replicas all equal the image. Either the noise is below single precision, or a silo runs a "
                    + "release that adds none."
            );
        return [.. sums.Zip(squares, (sum, square) => (float)Math.Sqrt(Variance(sum, square)))];

        double Variance(double sum, double square) => Math.Max(0, square - sum * sum / Replicas) / (Replicas - 1);

        void Add(ReadOnlySpan<float> replica)
        {
            for (var i = 0; i < image.Length; i++)
            {
                double change = replica[i] - image[i];
                sums[i] += change;
                squares[i] += change * change;
            }
        }
    }

    /// <summary>
    /// A point that keeps a quarter of its height has spread over four times the area, and so twice the width. The
    /// width at half maximum would miss the broad foot that regularisation gives it.
    /// </summary>
    private async Task<float[]> PointSpreadAsync(
        int index,
        float[] image,
        Shape shape,
        FullScan full,
        CancellationToken cancellation
    )
    {
        const int Side = Replica.ProbeSpacing;
        var across = (shape.Columns + Side - 1) / Side;
        var heights = new double[across * ((shape.Rows + Side - 1) / Side)];
        var whole = Replica.ProbeHeight * plan.Scale(0) * full.PointHeight;
        for (var point = 1; point <= Replica.Probes; point++)
        {
            var probed = (await readImage(0, index, point, cancellation)).Pixels;
            foreach (var (square, (row, column)) in plan.Points.ReplicaOf(point)!.Value.Points(shape).Index())
            {
                var pixel = row * shape.Columns + column;
                heights[square] += (probed.Span[pixel] - image[pixel]) / whole / Replica.Probes;
            }
        }

        return [.. image.Select((signal, pixel) => signal == 0 ? 0 : WidthAt(pixel))];

        float WidthAt(int pixel)
        {
            var height = heights[pixel / shape.Columns / Side * across + pixel % shape.Columns / Side];
            return height > 1.0 / (Side * Side) ? (float)Math.Sqrt(1 / height) : Side;
        }
    }
}

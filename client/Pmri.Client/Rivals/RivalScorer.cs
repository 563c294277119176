using System.Numerics.Tensors;
using Pmri.Client.Sweeps;
using Pmri.Formats.Opening;
using Pmri.Numerics.Arrays;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Results;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Client.Rivals;

/// <summary>Scores other programs' images at the client, against the references in the job's stored slices.</summary>
internal sealed class RivalScorer(JobPlan plan, IBlobStore store)
{
    private readonly Sweep outline = SpecReader.ParseOutline(plan.Spec.Sweep);
    private readonly bool fitsAll = plan.Spec.Measurement.FitsScale;

    /// <summary>For other units that were not seen when the job was submitted.</summary>
    private bool IsFittedAlone => !fitsAll && outline.Scoring.Rescaling == Rescaling.Auto;

    /// <returns>The rivals, and what the user should know of them.</returns>
    public async Task<(List<Rival> Rivals, List<string> Warnings)> RunAsync(CancellationToken cancellation)
    {
        try
        {
            var sources = RivalFiles.Find(outline, plan.Points.Undersamplings);
            var scored = new Dictionary<string, RivalVolume>[sources.Count == 0 ? 0 : plan.Manifests.Length];
            var options = new ParallelOptions { MaxDegreeOfParallelism = 4, CancellationToken = cancellation };
            await Parallel.ForAsync(0, scored.Length, options, async (dataset, token) =>
                scored[dataset] = await ScoreAsync(
                    dataset,
                    [.. sources.Select(source => source.Files[dataset]).Distinct()],
                    token
                )
            );
            var rivals = sources.ConvertAll(source => new Rival(
                source,
                [.. source.Files.Select((file, dataset) => scored[dataset][file])]
            ));
            return (rivals, [.. rivals.GroupBy(rival => rival.Source.Name).SelectMany(Warnings)]);
        }
        catch (Exception error) when (error is InvalidInputException or LostSliceException)
        {
            // They were there when the job was submitted. Its own results are worth having without them.
            return ([], [$"The other programs' images are left out. {error.Message}"]);
        }
    }

    private static double Correlation(float[] a, float[] b) =>
        TensorPrimitives.CosineSimilarity(Centred(a), Centred(b));

    private static double[] Centred(float[] image)
    {
        var mean = image.Average(value => (double)value);
        return Array.ConvertAll(image, value => value - mean);
    }

    private static bool IsTurned(float[] image, float[] reference, Shape shape)
    {
        var (rows, columns) = shape;
        var ways = Enumerable.Range(1, rows == columns ? 7 : 3);
        return ways.Max(way => Correlation(Turned(way), reference)) > Correlation(image, reference) + 0.02;

        float[] Turned(int way) =>
            [
                .. image.Select(
                    (_, pixel) =>
                    {
                        var row = (way & 1) == 0 ? pixel / columns : rows - 1 - pixel / columns;
                        var column = (way & 2) == 0 ? pixel % columns : columns - 1 - pixel % columns;
                        return (way & 4) == 0 ? image[row * columns + column] : image[column * columns + row];
                    }
                ),
            ];
    }

    private IEnumerable<string> Warnings(IGrouping<string, Rival> rival)
    {
        var volumes = rival.SelectMany(own => own.Volumes).ToList();
        if (!plan.Spec.Measurement.AgainstReference)
            yield return $"{rival.Key} is shown and not scored: there is no ground truth.";
        if (volumes.Select(volume => volume.Units).Where(RivalUnits.Differ).ToList() is [_, ..] factors)
        {
            var treatment =
                fitsAll ? "so every image, pmri's too, was scaled to fit it"
                : IsFittedAlone
                    ? "so each of its volumes was scaled to fit it, and pmri's were not. For a fair table, run "
                        + "again with --rescale all"
                : "and is scored as it is. --rescale all scales every image to fit";
            yield return Invariant(
                $"{rival.Key} is in other units than the ground truth (by {factors.Min():G3} to "
                    + $"{factors.Max():G3}), {treatment}."
            );
        }

        if (volumes.Exists(volume => volume.IsTurned))
            yield return $"{rival.Key} seems flipped or transposed against the ground truth, and is scored as it is. "
                + "Its first image axis must be the readout.";
        if (rival.Count() > 1 && rival.DistinctBy(own => own.Source.Files).Count() == 1)
            yield return $"{rival.Key} has the same images under every sampling, which is no fair comparison. Give "
                + $"it a folder for each, such as {rival.First().Source.Sampling.Label}.";
    }

    private async Task<Dictionary<string, RivalVolume>> ScoreAsync(
        int dataset,
        string[] paths,
        CancellationToken cancellation
    )
    {
        var manifest = plan.Manifests[dataset];
        var layout = LayoutJson.Read(manifest.Layout);
        if (!plan.Spec.Measurement.AgainstReference)
            return paths.ToDictionary(
                path => path,
                _ => new RivalVolume(layout, 1, [.. manifest.Slices.Select(_ => Scores.None)], false)
            );

        var files = new List<ImageFile>();
        try
        {
            files.AddRange(paths.Select(path => new ImageFile(path, layout)));
            List<Scorer> scorers = [];
            var images = Array.ConvertAll(paths, _ => new List<float[]>());
            foreach (var (index, hash) in manifest.Slices.Index())
            {
                var slice = await SliceBlob.LoadAsync(store, hash, cancellation);
                scorers.Add(new(slice.Reference ?? ZeroFilled.Image(slice), layout.Columns, manifest.ReferencePeak));
                foreach (var (file, own) in files.Zip(images))
                    own.Add(ZeroFilled.Comparable(file.Read(index, slice), scorers[index].Reference, slice));
            }
            return paths.Zip(images).ToDictionary(pair => pair.First, pair => Score(pair.Second, scorers, layout));
        }
        finally
        {
            files.ForEach(file => file.Dispose());
        }
    }

    private RivalVolume Score(List<float[]> images, List<Scorer> scorers, VolumeLayout layout)
    {
        var pairs = images.Zip(scorers, (image, scorer) => (Image: image, scorer.Reference)).ToList();
        var units = RivalUnits.Factor(pairs);
        var factor = IsFittedAlone && RivalUnits.Differ(units) ? (float)units : 1;
        var scaled = pairs.ConvertAll(pair =>
            ZeroFilled.Comparable(Array.ConvertAll(pair.Image, value => value * factor), pair.Reference, fitsAll)
        );
        Scores[] scores = [.. scaled.Zip(scorers, (image, scorer) => scorer.Score(image))];
        foreach (var series in layout.ScoredSeries())
        {
            var truths = Array.ConvertAll(series, slice => scorers[slice].Reference);
            foreach (
                var (slice, change) in series.Zip(SeriesChange.Of(Array.ConvertAll(series, own => scaled[own]), truths))
            )
                scores[slice] = scores[slice] with { Change = change };
        }

        var middle = layout.Slices / 2;
        return new(
            layout,
            factor,
            scores,
            IsTurned(images[middle], scorers[middle].Reference, new(layout.Rows, layout.Columns))
        )
        {
            Units = units,
        };
    }
}

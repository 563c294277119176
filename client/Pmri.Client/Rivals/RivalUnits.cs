using Pmri.Formats.Opening;
using Pmri.Reconstruction.Metrics;
using Pmri.Storage.Blobs;
using Pmri.Storage.Stores;
using Pmri.Studies.Plans;

namespace Pmri.Client.Rivals;

/// <summary>Tells another program's units from its bias.</summary>
internal static class RivalUnits
{
    /// <summary>
    /// Regularisation can dim an image by a fifth. The least factor between conventions is the root of two.
    /// </summary>
    private const double MostBias = 1.3;

    /// <summary>The factor that brings the images closest to the references; one if they are blank.</summary>
    public static double Factor(IEnumerable<(float[] Image, float[] Reference)> pairs)
    {
        var products = pairs
            .Select(pair => (Cross: Dot(pair.Image, pair.Reference), Own: Dot(pair.Image, pair.Image)))
            .ToList();
        var factor = products.Sum(sums => sums.Cross) / products.Sum(sums => sums.Own);
        return double.IsFinite(factor) && factor > 0 ? factor : 1;
    }

    public static bool Differ(double factor) => factor is > MostBias or < 1 / MostBias;

    /// <summary>
    /// Whether any of these is in other units than the ground truth, by the middle slice of each scan.
    /// </summary>
    public static async Task<bool> DifferAsync(
        List<RivalFiles> rivals,
        DatasetManifest[] scans,
        IBlobStore store,
        CancellationToken cancellation
    )
    {
        for (var dataset = 0; dataset < scans.Length && rivals.Count > 0; dataset++)
        {
            var layout = LayoutJson.Read(scans[dataset].Layout);
            var slice = await SliceBlob.LoadAsync(store, scans[dataset].Slices[layout.Slices / 2], cancellation);
            var reference = slice.Reference ?? ZeroFilled.Image(slice);
            foreach (var rival in rivals)
            {
                using var file = new ImageFile(rival.Files[dataset], layout);
                var image = ZeroFilled.Comparable(file.Read(layout.Slices / 2, slice), reference, slice);
                if (Differ(Factor([(image, reference)])))
                    return true;
            }
        }

        return false;
    }

    private static double Dot(float[] a, float[] b) => a.Zip(b, (x, y) => (double)x * y).Sum();
}

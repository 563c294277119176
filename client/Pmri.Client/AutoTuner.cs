using Pmri.Client.Uploads;
using Pmri.Studies.Rankings;
using Pmri.Studies.Search;

namespace Pmri.Client;

/// <summary>Searches for one scan's weights on up to three of its slices. Every round is an ordinary sweep.</summary>
internal sealed class AutoTuner(PmriClient client, Sweep sweep, DatasetUpload upload, Action<string> tell)
{
    private static readonly double[] SliceDepths = [0.3, 0.5, 0.7];

    /// <summary>The search's jobs, for the caller to delete once its own job holds the slices.</summary>
    public List<Job> Rounds { get; } = [];

    /// <returns>The values it chose. Parameters that the sweep sets are left alone.</returns>
    public Task<Dictionary<string, string>> SearchAsync(CancellationToken cancellation)
    {
        var slices = LayoutJson.Read(upload.Manifest.Layout).Slices;
        var sample = upload.Subset([.. SliceDepths.Select(depth => (int)(depth * slices)).Distinct()]);
        var search = new WeightSearch(
            sweep.UsedMethods()[0],
            sweep.Fixed,
            points => TryAsync(points, sample, cancellation),
            tell
        );
        return search.RunAsync(upload.Manifest);
    }

    private async Task<Standings> TryAsync(
        IEnumerable<Dictionary<string, string>> points,
        DatasetUpload sample,
        CancellationToken cancellation
    )
    {
        var round = sweep.WithPoints(points);
        var job = await client.StartAsync(round, round.Points(), [sample], cancellation);
        Rounds.Add(job);
        await job.WaitAsync(client.Setbacks, cancellation);
        var results = await job.GetResultsAsync(cancellation);
        if (results.Best is null)
        {
            throw new ClusterException(
                $"The search failed: {results.Failures.Values.FirstOrDefault()?.Cause ?? "it was cancelled."}"
            );
        }
        return results.Standings;
    }
}

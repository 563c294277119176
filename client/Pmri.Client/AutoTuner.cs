using Pmri.Client.Uploads;
using Pmri.Reconstruction.Catalogue;
using Pmri.Reconstruction.Methods;
using Pmri.Studies.Plans;
using Pmri.Studies.Rankings;

namespace Pmri.Client;

/// <summary>Chooses one scan's weights by a search on up to three of its slices, or one slab of a volume.</summary>
internal sealed class AutoTuner(PmriClient client, Sweep sweep, DatasetUpload upload, Action<string> tell)
{
    /// <summary>Each weight is searched this many times up and down from its start.</summary>
    private const double Reach = 30;

    private static readonly double[] SliceDepths = [0.3, 0.5, 0.7];

    private readonly Method method = sweep.UsedMethods()[0];
    private readonly Dictionary<string, string> given = sweep.Settings.Fixed;

    /// <summary>The search's jobs, for the caller to delete once its own job holds the slices.</summary>
    public List<Job> Jobs { get; } = [];

    /// <returns>The values it chose. Parameters that the sweep sets are left alone.</returns>
    public async Task<Dictionary<string, string>> SearchAsync(CancellationToken cancellation)
    {
        var slices = LayoutJson.Read(upload.Manifest.Layout).Slices;
        var wanted = SliceDepths.Select(depth => (int)(depth * slices)).Distinct();
        var settings = sweep.Points()[0];
        var sample = upload.Subset(
            DatasetPart.SlabOf(upload.Series, settings) ?? DatasetPart.Of(wanted, upload.Series, settings)
        );
        var search = Plan(isJoined: upload.Series?.JoinedBy(settings) is [_, ..]);
        var found = await RunAsync(search, sample, cancellation);
        var best = Pick(found, search.Settings.Fixed.Keys.Concat(search.Settings.Varied).Except(given.Keys));
        var values = string.Join(' ', best.Select(value => $"{value.Key}={value.Value}"));
        tell(
            Invariant(
                $"Best of {found.Plan.Spec.Search!.Trials.Length} settings: {values}, {found.RankedBy} "
                    + $"{found.Best!.Mean(found.Measure):G4}"
            )
        );

        // Withheld samples cannot see what acts after step 1. A reference can, so both kinds of advice are tried on it.
        if (found.Criterion == Criterion.Holdout)
            return Advised(best, upload.Manifest);

        var clean = Advised(best, upload.Manifest with { Noise = 0 });
        var noisy = Advised(best, upload.Manifest with { Noise = 1 });
        return Pick(
            await RunAsync(sweep.Unvaried(sweep.Datasets).AddPoints([clean, noisy]), sample, cancellation),
            clean.Keys
        );
    }

    private static Dictionary<string, string> Pick(Standings standings, IEnumerable<string> names) =>
        names.Distinct().ToDictionary(name => name, name => standings.Best!.Settings.Values[name]);

    private Sweep Plan(bool isJoined)
    {
        var search = sweep.Unvaried(sweep.Datasets);
        foreach (var (name, value) in method.TuningStart.Where(value => !given.ContainsKey(value.Key)))
            search.Set(name, value);

        var idle = MethodRecord.Of(method).Parameters.Where(own => own.IsOfGroups && !isJoined).Select(own => own.Name);
        foreach (
            var name in method
                .TuningMoves.SelectMany(move => move)
                .Select(weight => weight.Name)
                .Except(given.Keys)
                .Except(idle)
        )
        {
            var weight = method.AllParameters.First(own => own.Name == name);
            if (
                weight.Range is not { } range
                || !Parameter.TryParse(search.Settings.Fixed.GetValueOrDefault(name, weight.Default), out var start)
                || start <= 0
            )
                continue;

            search.Search(name, $"{End(start / Reach)}..{End(start * Reach)}");

            string End(double value) =>
                Parameter.Format(Math.Clamp(range.IsWhole ? Math.Ceiling(value) : value, range.Min, range.Max));
        }

        search.Budget = 8 + 8 * search.Settings.Varied.Count();
        return !search.Settings.IsSearch
            ? throw new InvalidInputException($"--auto has no weight of {method.Name} left to choose.")
            : search;
    }

    private async Task<Standings> RunAsync(Sweep tried, DatasetUpload sample, CancellationToken cancellation)
    {
        tried.CheckNames();
        var job = await client.StartAsync(new(tried, tried.Points(), [sample]), cancellation);
        Jobs.Add(job);
        await job.WaitAsync(client.Setbacks, cancellation);
        var results = await job.GetResultsAsync(cancellation);
        return results.Best is not null
            ? results.Standings
            : throw new ClusterException(
                $"The search failed: {results.Failures.Values.FirstOrDefault()?.Cause ?? "it was cancelled."}"
            );
    }

    private Dictionary<string, string> Advised(Dictionary<string, string> best, DatasetManifest dataset)
    {
        var advised = new Dictionary<string, string>(best);
        foreach (var (name, value) in NoiseRule.Advise([dataset]))
        {
            if (method.Takes(name) && !given.ContainsKey(name))
                advised.TryAdd(name, value);
        }

        return advised;
    }
}

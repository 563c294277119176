using Pmri.Studies.Plans;

namespace Pmri.Reports.Tables;

/// <summary>A search's trials in the order that they were chosen, with those that were dropped.</summary>
internal static class TrialsTable
{
    /// <summary>One trial, with where the search stood after it.</summary>
    /// <param name="Trial">The trial.</param>
    /// <param name="Point">Its number in the other tables, if it is complete.</param>
    /// <param name="Spent">The budget used so far.</param>
    /// <param name="Best">The lowest score of a complete point so far.</param>
    public sealed record Row(Trial Trial, int? Point, double Spent, double? Best)
    {
        public string Status =>
            Trial.Score is null ? "failed"
            : Point is null ? "dropped"
            : "complete";
    }

    public static IEnumerable<Row> Rows(JobPlan plan)
    {
        var points = 0;
        var spent = 0;
        double? best = null;
        foreach (var trial in plan.Spec.Search?.Trials ?? [])
        {
            spent += trial.Slices;
            var isComplete = trial.Score is not null && trial.Slices == plan.Slices;
            if (isComplete)
                best = Math.Min(best ?? double.MaxValue, trial.Score!.Value);

            yield return new(trial, isComplete ? points++ : null, (double)spent / plan.Slices, best);
        }
    }

    /// <summary>Every cell is a checked name or value, so none needs quoting.</summary>
    public static void Write(SweepResults results, TextWriter writer)
    {
        var measure = results.Standings.Measure;
        var names = Array.ConvertAll(results.Plan.Spec.Search!.Dimensions, dimension => dimension.Name);
        var score = results.Standings.RankedBy;
        writer.Write($"trial,round,{string.Join(',', names)},status,point,slices,{score},spent,best,verdict\n");
        foreach (var (number, row) in Rows(results.Plan).Index())
        {
            var values = string.Join(',', names.Select(name => row.Trial.Values[name]));
            var outcome = Invariant($"{row.Status},{row.Point},{row.Trial.Slices},{measure.OfLoss(row.Trial.Score)}");
            var progress = Invariant($"{row.Spent:0.###},{measure.OfLoss(row.Best)}");
            var verdict =
                row.Point < results.Points.Count
                    ? Verdicts.Word(Verdicts.Doubted(results.Plan, results.Points[row.Point.Value]).Any())
                    : "";
            writer.Write(Invariant($"{number},{row.Trial.Round},{values},{outcome},{progress},{verdict}\n"));
        }
    }
}

using System.Diagnostics.Metrics;

namespace Pmri.Grains.Workers;

/// <summary>
/// The instruments that a silo exports through OpenTelemetry. A local run has none: they are slow to start.
/// </summary>
internal sealed class WorkerMetrics(string silo)
{
    public const string MeterName = "Pmri";

    private static readonly Meter Meter = new(MeterName);

    private readonly Counter<long> tasks = Meter.CreateCounter<long>(
        "pmri.tasks",
        description: "Tasks ended, by outcome."
    );

    private readonly Histogram<double> taskSeconds = Meter.CreateHistogram<double>(
        "pmri.task.duration",
        "s",
        "Solver time of a task.",
        advice: new() { HistogramBucketBoundaries = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100] }
    );

    private readonly UpDownCounter<int> busyWorkers = Meter.CreateUpDownCounter<int>(
        "pmri.workers.busy",
        description: "Solver threads that are computing."
    );

    public void CountBusy(int step) => busyWorkers.Add(step, KeyValuePair.Create("silo", (object?)silo));

    public void CountSolved(double seconds) => taskSeconds.Record(seconds);

    public void CountEnded(TaskEnd end) =>
        tasks.Add(1, KeyValuePair.Create("outcome", (object?)end.ToString().ToLowerInvariant()));
}

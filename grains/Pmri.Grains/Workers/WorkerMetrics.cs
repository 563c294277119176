using System.Diagnostics.Metrics;

namespace Pmri.Grains.Workers;

/// <summary>The instruments that a silo exports through OpenTelemetry.</summary>
internal static class WorkerMetrics
{
    public const string MeterName = "Pmri";
    private static readonly Meter Meter = new(MeterName);

    public static Counter<long> Tasks { get; } =
        Meter.CreateCounter<long>("pmri.tasks", description: "Tasks ended, by outcome.");

    public static Histogram<double> TaskSeconds { get; } =
        Meter.CreateHistogram<double>(
            "pmri.task.duration",
            "s",
            "Solver time of a task.",
            advice: new() { HistogramBucketBoundaries = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100] }
        );

    public static UpDownCounter<int> BusyWorkers { get; } =
        Meter.CreateUpDownCounter<int>("pmri.workers.busy", description: "Solver threads that are computing.");
}

using System.Diagnostics;

namespace Pmri.Cli.Output;

/// <summary>A bar with the time remaining, on a terminal. Elsewhere, a line every half minute.</summary>
internal sealed class ProgressBar(Terminal terminal, string label) : IStageObserver
{
    private const int Width = 24;
    private const double SecondsBetweenLines = 30;
    private readonly Stopwatch clock = Stopwatch.StartNew();

    // The rate is taken over the last minute, so it follows silos that come and go.
    private readonly Queue<(double Seconds, int Done)> recent = new();
    private readonly SetbackNotice setbacks = new(terminal);
    private double lastShown;

    /// <summary>Where no person or program is watching.</summary>
    public TimeSpan FirstLineAfter { get; init; } = TimeSpan.FromSeconds(SecondsBetweenLines);

    public static string Duration(double seconds) =>
        seconds switch
        {
            < 90 => Invariant($"{seconds:F0} s"),
            < 5400 => Invariant($"{seconds / 60:F0} min"),
            _ => Invariant($"{seconds / 3600:F1} h"),
        };

    /// <summary>Results found in the store took no time, so they do not count towards the rate.</summary>
    public void Report(JobStatus value)
    {
        setbacks.Report(value);
        Show(value.Finished, value.Total, value.Computed + value.Failed);
    }

    public void Show(int done, int total) => Show(done, total, done);

    public void Dispose()
    {
        if (terminal.IsInteractive && lastShown > 0)
            terminal.Error.Write("\r\e[K");
    }

    private void Show(int done, int total, int worked)
    {
        if (terminal.Subject is not null)
            return;

        lock (recent)
        {
            var now = clock.Elapsed.TotalSeconds;
            var pause =
                terminal.IsInteractive || terminal.Caller is not null ? 0.2
                : lastShown == 0 ? FirstLineAfter.TotalSeconds
                : SecondsBetweenLines;
            if (now - lastShown < pause && recent.Count > 0)
                return;
            recent.Enqueue((now, worked));
            while (recent.Count > 2 && now - recent.Peek().Seconds > 60)
                recent.Dequeue();
            if (recent.Count == 1)
                return;
            lastShown = now;
            var rate = (worked - recent.Peek().Done) / (now - recent.Peek().Seconds);
            var text = Invariant(
                $"{done:N0}/{total:N0}{(rate > 0 ? $", {Duration((total - done) / rate)} left" : "")}"
            );
            if (terminal.Caller is { } caller)
            {
                caller.Show(label, done, total, text);
                return;
            }

            var filled = (int)((long)Width * done / Math.Max(1, total));
            terminal.Error.Write(
                terminal.IsInteractive
                    ? $"\r{label} [{new string('#', filled)}{new string('-', Width - filled)}] {text}\e[K"
                    : $"{label} {text}{Environment.NewLine}"
            );
        }
    }
}

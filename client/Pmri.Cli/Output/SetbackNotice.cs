using System.Diagnostics;

namespace Pmri.Cli.Output;

/// <summary>
/// Says what holds a job up, when that has lasted: the first silo to ask may just be the wrong one.
/// </summary>
internal sealed class SetbackNotice(Terminal terminal) : IProgress<JobStatus>
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);
    private readonly Stopwatch lasted = new();
    private string? current;

    public void Report(JobStatus value)
    {
        if (value.Setback != current)
            lasted.Restart();
        current = value.Setback;
        if (current is not null && lasted.Elapsed >= Patience)
            terminal.Wait(current);
    }
}

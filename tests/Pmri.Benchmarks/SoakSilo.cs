namespace Pmri.Benchmarks;

/// <summary>A silo process that is killed, paused and started again.</summary>
internal sealed class SoakSilo(Bench bench, LocalSilos cluster) : IDisposable
{
    private Process? process;

    /// <summary>How often it was found to have ended unasked.</summary>
    public int Exits { get; private set; }

    public Task Resumed { get; private set; } = Task.CompletedTask;

    public void Restart()
    {
        Dispose();
        process = bench.Start(Bench.Command, ["silo", "--workers", "1"], cluster.Variables);
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public void Pause(TimeSpan time) => Resumed = Task.WhenAll(Resumed, PauseAsync(process!, time));

    public void Dispose()
    {
        Exits += process is { HasExited: true } ? 1 : 0;
        process?.Kill();
        process?.WaitForExit();
        process = null;
    }

    private static async Task PauseAsync(Process paused, TimeSpan time)
    {
        await SignalAsync(paused, "STOP");
        await Task.Delay(time);
        await SignalAsync(paused, "CONT");
    }

    private static async Task SignalAsync(Process target, string signal)
    {
        if (target.HasExited)
            return;
        using var kill = Process.Start("sh", ["-c", Invariant($"kill -{signal} {target.Id}")]);
        await kill.WaitForExitAsync();
    }
}

using System.Diagnostics;
using System.Text;

namespace Pmri.Tests.Support;

/// <summary>A process that a test started, with what it has printed so far.</summary>
internal sealed class ChildProcess : IDisposable
{
    private readonly Process process;
    private readonly StringBuilder output = new();
    private readonly StringBuilder error = new();

    public ChildProcess(
        string program,
        IEnumerable<string> arguments,
        string folder,
        Dictionary<string, string>? environment = null
    )
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in environment ?? [])
            start.Environment[name] = value;
        process = Process.Start(start)!;
        process.OutputDataReceived += (_, line) => Append(output, line.Data);
        process.ErrorDataReceived += (_, line) => Append(error, line.Data);
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public int Id => process.Id;

    public bool HasExited => process.HasExited;

    public string Printed => Read(output) + Read(error);

    public static async Task<Outcome> RunAsync(
        string program,
        IEnumerable<string> arguments,
        string folder,
        Dictionary<string, string>? environment = null
    )
    {
        using var child = new ChildProcess(program, arguments, folder, environment);
        return await child.EndAsync();
    }

    public async Task<Outcome> EndAsync()
    {
        await process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(5));
        return new Outcome(process.ExitCode, Read(output), Read(error));
    }

    public async Task<ChildProcess> PrintsAsync(string text)
    {
        for (var clock = Stopwatch.StartNew(); !Printed.Contains(text, StringComparison.Ordinal); await Task.Delay(50))
        {
            Assert.False(
                process.HasExited && !(await EndAsync()).ToString().Contains(text, StringComparison.Ordinal)
                    || clock.Elapsed.TotalSeconds > 90,
                $"It never printed '{text}': {Printed}"
            );
        }
        return this;
    }

    public Task TerminateAsync() => SignalAsync("TERM");

    public async Task SignalAsync(string signal)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signals.");
        (await RunAsync("sh", ["-c", Invariant($"kill -{signal} {Id}")], ".")).Succeeded();
    }

    /// <summary>As <c>kill -9</c>.</summary>
    public void Kill()
    {
        process.Kill();
        process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        process.Dispose();
    }

    private static void Append(StringBuilder text, string? line)
    {
        lock (text)
            text.Append(line).Append(line is null ? "" : "\n");
    }

    private static string Read(StringBuilder text)
    {
        lock (text)
            return text.ToString();
    }
}

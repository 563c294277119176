using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pmri.Storage.Errors;

namespace Pmri.Silo.Python;

/// <summary>
/// A Python process that has loaded one file's methods, and runs one task at a time. Each message is a line of JSON on
/// its standard streams, and what it prints goes to our standard error. <c>_worker.py</c> is the other end.
/// </summary>
internal sealed class PythonProcess : IDisposable
{
    /// <summary>The package beside the command is the one that speaks this release's messages.</summary>
    private const string Launcher =
        "import sys; sys.path[:] = [sys.argv[1], *filter(None, sys.path)]; import pmri._worker; pmri._worker.main()";

    /// <summary>There is a process for each core already.</summary>
    private static readonly string[] ThreadCounts = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"];

    private static readonly TimeSpan NoticeableTask = TimeSpan.FromSeconds(60);

    private readonly Process process;
    private readonly OperatorServer server = new();

    public PythonProcess(string file)
    {
        var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        var python =
            Environment.GetEnvironmentVariable("PMRI_PYTHON") is { Length: > 0 } named ? named
            : OperatingSystem.IsWindows() ? "python"
            : "python3";
        var start = new ProcessStartInfo(
            python,
            ["-B", "-u", "-c", Launcher, Path.Combine(AppContext.BaseDirectory, "python"), file]
        )
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            StandardInputEncoding = utf8,
            StandardOutputEncoding = utf8,
        };
        Array.ForEach(ThreadCounts, variable => start.Environment.TryAdd(variable, "1"));
        try
        {
            process = Process.Start(start)!;
        }
        catch (Win32Exception error)
        {
            throw new InvalidInputException(
                $"{OneLine(python)} cannot be started. Name a Python that has NumPy in PMRI_PYTHON.",
                error
            );
        }
    }

    /// <summary>Its first message, which declares the file's methods.</summary>
    public JsonElement Greeting { get; private set; }

    public bool IsAlive => !process.HasExited;

    /// <exception cref="InvalidInputException">The file cannot be loaded.</exception>
    public void Load(string name, CancellationToken cancellation)
    {
        using var waiting = Waits.Begin(() => $"Python is loading {name}.");
        using var stopping = cancellation.Register(Kill);
        var greeting = Receive(cancellation)
            ?? throw new InvalidInputException($"Python {Ending()} while it loaded the file.");
        Greeting = greeting.TryGetProperty("error", out var cause)
            ? throw new InvalidInputException(cause.GetString()!)
            : greeting;
    }

    public void Run(PythonTask task, CancellationToken cancellation)
    {
        var limit = Invariant($"{task.Timeout.TotalSeconds:0.###} s");
        var start = Stopwatch.GetTimestamp();
        using var waiting = Waits.Begin(() =>
            Stopwatch.GetElapsedTime(start) > NoticeableTask
                ? $"{task.Method} has been at one task for over a minute. It is stopped after {limit}."
                : null
        );
        using var overdue = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using var stopping = overdue.Token.Register(Kill);
        overdue.CancelAfter(task.Timeout);
        task.LendTo(server, order =>
        {
            Send(order);
            while (!task.Outcome.IsCompleted && Receive(cancellation) is { } request)
                Send(server.Answer(request, overdue.Token));
        });

        if (task.Outcome.IsCompleted)
            return;
        if (!overdue.IsCancellationRequested)
            throw new IOException($"The Python process of {task.Method} {Ending()}.");
        task.Fail(
            $"it had not returned after {limit}, and was stopped. If it needs longer, give @pmri.method a timeout."
        );
    }

    /// <summary>Any thread may call it.</summary>
    public void Kill()
    {
        try
        {
            process.Kill(entireProcessTree: true);
            process.WaitForExit();
        }
        catch (Exception error) when (error is InvalidOperationException or Win32Exception or AggregateException)
        {
            // It has ended by itself.
        }
    }

    public void Dispose()
    {
        Kill();
        server.Dispose();
        process.Dispose();
    }

    private string Ending()
    {
        const int OfSignals = 128;
        const int Killed = 9;
        Kill();
        var signal = OperatingSystem.IsWindows() ? 0 : process.ExitCode - OfSignals;
        return signal > 0
            ? Invariant($"was killed by signal {signal}{(signal == Killed ? ", as when memory runs out" : "")}")
            : Invariant($"ended with exit code {process.ExitCode}");
    }

    private void Send(JsonObject message)
    {
        try
        {
            process.StandardInput.Write(message.ToJsonString() + "\n");
        }
        catch (IOException)
        {
            // It is gone, which the other pipe is about to show.
        }
    }

    /// <returns>Null if the process has ended.</returns>
    private JsonElement? Receive(CancellationToken cancellation)
    {
        while (process.StandardOutput.ReadLine() is { } line)
        {
            // A site's own start-up code may print before the streams are ours.
            if (line.StartsWith("{\"", StringComparison.Ordinal) && line.EndsWith('}'))
                return JsonElement.Parse(line);
        }

        cancellation.ThrowIfCancellationRequested();
        return null;
    }
}

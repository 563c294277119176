using System.Diagnostics;
using System.Text.Json;
using Pmri.Reconstruction.Pipeline;

namespace Pmri.Silo.Python;

/// <summary>
/// The warm processes of one Python file. One more starts whenever all are busy, up to the file's limit.
/// </summary>
internal sealed class PythonPool : IPythonRunner, IDisposable
{
    private readonly string file;
    private readonly CancellationTokenSource closing = new();
    private readonly SemaphoreSlim turns;
    private readonly HashSet<PythonProcess> started = [];
    private readonly Stack<PythonProcess> idle = new();
    private readonly JsonElement greeting;

    /// <summary>Loads the file in a first process.</summary>
    public PythonPool(string file, CancellationToken cancellation)
    {
        this.file = file;
        var first = Start(cancellation);
        greeting = first.Greeting;
        turns = new(greeting.GetProperty("processes").GetInt32());
        idle.Push(first);
    }

    public JsonElement Declarations => greeting.GetProperty("methods");

    private string Name => OneLine(Path.GetFileName(file));

    public void Run(PythonTask task, CancellationToken cancellation)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, closing.Token);
        var queued = Stopwatch.GetTimestamp();
        turns.Wait(either.Token);
        PythonProcess? process = null;
        try
        {
            process = TakeIdle() ?? StartAnother(either.Token);
            QueueTime.AddSince(queued);
            if (!Agrees(process, "methods"))
                task.Note =
                    $"{Name} gives other values each time it is loaded, so its results cannot be repeated. Seed its "
                    + $"random numbers.";
            process.Run(task, either.Token);
        }
        finally
        {
            if (process is not null)
                PutBack(process);
            turns.Release();
        }
    }

    /// <summary>Ends every process, busy or not.</summary>
    public void Dispose()
    {
        closing.Cancel();
        lock (started)
        {
            foreach (var process in started)
                process.Kill();
            while (idle.TryPop(out var process))
                Forget(process);
        }
    }

    private bool Agrees(PythonProcess process, string field) =>
        JsonElement.DeepEquals(process.Greeting.GetProperty(field), greeting.GetProperty(field));

    private PythonProcess Start(CancellationToken cancellation)
    {
        var process = new PythonProcess(file);
        lock (started)
            started.Add(process);
        try
        {
            process.Load(Name, cancellation);
            return process;
        }
        catch
        {
            Forget(process);
            throw;
        }
    }

    /// <summary>Results of other code must not be stored under the first code's name.</summary>
    private PythonProcess StartAnother(CancellationToken cancellation)
    {
        try
        {
            var process = Start(cancellation);
            if (Agrees(process, "files"))
                return process;
            Forget(process);
            throw new InvalidInputException(
                "it, or a module beside it, was edited since this command began. Run the command again."
            );
        }
        catch (InvalidInputException error)
        {
            // As a fault of the process and not of the task, which may then be tried again.
            throw new IOException($"{Name} cannot be loaded once more: {error.Message}", error);
        }
    }

    private PythonProcess? TakeIdle()
    {
        lock (started)
        {
            while (idle.TryPop(out var process))
            {
                if (process.IsAlive)
                    return process;
                Forget(process);
            }

            return null;
        }
    }

    private void PutBack(PythonProcess process)
    {
        lock (started)
        {
            if (process.IsAlive && !closing.IsCancellationRequested)
                idle.Push(process);
            else
                Forget(process);
        }
    }

    private void Forget(PythonProcess process)
    {
        lock (started)
        {
            started.Remove(process);
            process.Dispose();
        }
    }
}

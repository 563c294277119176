using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.ExceptionServices;

namespace Pmri.Numerics.Threads;

/// <summary>
/// Lends the cores of idle workers to busy ones, so that a lone slice is not left to one core. The items of a loop
/// are independent, so who runs which never changes a result.
/// </summary>
/// <param name="cores">All the workers there are.</param>
[Experimental("PMRI_INTERNAL")]
public sealed class SpareCores(int cores) : IDisposable
{
    private readonly Stack<Helper> resting = new();
    private int busy;

    /// <summary>For a caller that is its own only thread.</summary>
    public static SpareCores None { get; } = new(0);

    /// <summary>The most threads that a loop can have.</summary>
    internal int Threads => Math.Max(1, cores);

    /// <summary>The threads that have helped and are resting now.</summary>
    internal int HelpersStarted => resting.Count;

    /// <summary>Counts a worker as computing, or as done.</summary>
    public void Occupy(int step) => Interlocked.Add(ref busy, step);

    /// <summary>Runs <paramref name="body"/> on each item, with the number of the thread that runs it.</summary>
    internal void For(int count, Action<int, int> body)
    {
        if (count > 0)
            new Loop(this, count, Threads, body).Run();
    }

    /// <summary>The sum of a value for each item, in the items' order.</summary>
    internal double Sum(int count, Func<int, int, double> value)
    {
        var values = new double[count];
        For(count, (item, thread) => values[item] = value(item, thread));
        return values.Sum();
    }

    /// <inheritdoc/>
    public void Dispose()
    {
        lock (resting)
        {
            while (resting.TryPop(out var helper))
                helper.Start(null, 0);
        }
    }

    private Helper? Borrow()
    {
        if (Interlocked.Increment(ref busy) > cores)
        {
            Occupy(-1);
            return null;
        }

        lock (resting)
            return resting.TryPop(out var helper) ? helper : new Helper();
    }

    private void Return(Helper helper)
    {
        lock (resting)
            resting.Push(helper);
        Occupy(-1);
    }

    /// <summary>A loop that is run again and again, without allocating.</summary>
    /// <param name="owner">Where helpers come from.</param>
    /// <param name="count">Its items.</param>
    /// <param name="threads">The most threads it can use.</param>
    /// <param name="body">Takes an item, and the number of the thread that runs it.</param>
    internal sealed class Loop(SpareCores owner, int count, int threads, Action<int, int> body)
    {
        private readonly Helper?[] helpers = new Helper?[Math.Min(threads, count) - 1];
        private int next;
        private ExceptionDispatchInfo? failure;

        public void Run()
        {
            next = -1;
            for (var i = 0; i < helpers.Length; i++)
                (helpers[i] = owner.Borrow())?.Start(this, i + 1);
            Work(0);
            foreach (var helper in helpers)
            {
                if (helper is null)
                    continue;
                helper.Wait();
                owner.Return(helper);
            }

            failure?.Throw();
        }

        public void Work(int thread)
        {
            try
            {
                for (int item; (item = Interlocked.Increment(ref next)) < count; )
                    body(item, thread);
            }
            catch (Exception error)
            {
                failure = ExceptionDispatchInfo.Capture(error);
            }
        }
    }

    private sealed class Helper
    {
        /// <summary>The next loop usually comes sooner than a sleeping thread could wake.</summary>
        private static readonly TimeSpan Patience = TimeSpan.FromMicroseconds(200);

        private readonly object gate = new();
        private (Loop? Loop, int Thread)? order;
        private volatile bool hasOrder;

        public Helper() => new Thread(Serve) { IsBackground = true, Name = "pmri helper" }.Start();

        /// <summary>A null loop ends the thread.</summary>
        public void Start(Loop? loop, int thread) => Set((loop, thread));

        public void Wait() => WaitUntil(ordered: false);

        private void Serve()
        {
            for (WaitUntil(ordered: true); order is ({ } loop, var thread); WaitUntil(ordered: true))
            {
                loop.Work(thread);
                Set(null);
            }
        }

        private void Set((Loop?, int)? next)
        {
            lock (gate)
            {
                order = next;
                hasOrder = next.HasValue;
                Monitor.PulseAll(gate);
            }
        }

        private void WaitUntil(bool ordered)
        {
            var start = Stopwatch.GetTimestamp();
            while (hasOrder != ordered && Stopwatch.GetElapsedTime(start) < Patience)
                Thread.SpinWait(16);

            lock (gate)
            {
                while (order.HasValue != ordered)
                    Monitor.Wait(gate);
            }
        }
    }
}

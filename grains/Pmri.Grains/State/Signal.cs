namespace Pmri.Grains.State;

/// <summary>Wakes the calls of one grain that wait for a change.</summary>
internal sealed class Signal
{
    private TaskCompletionSource next = new();

    public Task Next => next.Task;

    public void Raise()
    {
        var waiting = next;
        next = new();
        waiting.SetResult();
    }
}

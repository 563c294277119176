namespace Pmri.Grains.State;

internal static class GrainState
{
    /// <summary>Call it on activation, so that no message sees a lost record as an empty one.</summary>
    public static async Task RestoreAsync<T>(this IGrainBase grain, IPersistentState<T> state, Func<Task<T>> rebuild)
        where T : class, IDerivedRecord
    {
        if (state.State.IsLost)
            await grain.SaveAsync(state, await rebuild());
    }

    /// <summary>
    /// Stores a new state, or with null removes it. After a failed write nobody knows which state is stored, so the
    /// grain takes the old one back and deactivates, and its next activation reads the truth.
    /// </summary>
    public static async Task SaveAsync<T>(this IGrainBase grain, IPersistentState<T> state, T? next)
        where T : class
    {
        var previous = state.State;
        try
        {
            state.State = next ?? previous;
            if (next is not null)
                await state.WriteStateAsync();
            else if (state.RecordExists)
                await state.ClearStateAsync();
        }
        catch
        {
            state.State = previous;
            grain.DeactivateOnIdle();
            throw;
        }
    }
}

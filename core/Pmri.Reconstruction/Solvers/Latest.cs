namespace Pmri.Reconstruction.Solvers;

/// <summary>
/// Remembers the value for the last key. A sweep's points are ordered so that this is all the cache they need.
/// </summary>
internal sealed class Latest<T> : IDisposable
    where T : class, IDisposable
{
    private object? key;
    private T? value;

    public T? Get(object wanted, Func<T?> create)
    {
        if (!wanted.Equals(key))
        {
            Dispose();
            value = create();
            key = wanted;
        }

        return value;
    }

    public void Dispose()
    {
        value?.Dispose();
        key = null;
        value = null;
    }
}

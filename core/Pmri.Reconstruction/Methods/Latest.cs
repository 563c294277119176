namespace Pmri.Reconstruction.Methods;

/// <summary>
/// Remembers the value for the last key. A sweep's points are ordered so that this is all the cache they need.
/// </summary>
internal sealed class Latest<T> : IDisposable
    where T : class, IDisposable
{
    private string? key;
    private T? value;

    public T? Get(string wanted, Func<T?> create)
    {
        if (key != wanted)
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

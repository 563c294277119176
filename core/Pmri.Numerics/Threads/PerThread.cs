namespace Pmri.Numerics.Threads;

/// <summary>Scratch memory for each thread of a loop, made when that thread first asks for it.</summary>
internal sealed class PerThread<T>(SpareCores cores, Func<T> create) : IDisposable
    where T : class, IDisposable
{
    private readonly T?[] made = new T?[cores.Threads];

    public T this[int thread] => made[thread] ??= create();

    public void Dispose()
    {
        foreach (var scratch in made)
            scratch?.Dispose();
    }
}

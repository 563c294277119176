namespace Pmri.Grains.Slices;

/// <summary>Which lease is computing which of a slice's results. Losing them costs only some work done twice.</summary>
internal sealed class Reservations(TimeProvider clock)
{
    private static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(4.5);

    private readonly Dictionary<Guid, (UInt128[] Keys, long Renewed)> leases = [];

    public ResultState[] Reserve(Guid? lease, UInt128[] keys, HashSet<UInt128> stored)
    {
        foreach (var lapsed in leases.Keys.Where(id => clock.GetElapsedTime(leases[id].Renewed) > Lifetime).ToList())
            leases.Remove(lapsed);

        var taken = leases.Where(other => other.Key != lease).SelectMany(other => other.Value.Keys).ToHashSet();
        if (lease is { } own)
            leases[own] = (Array.FindAll(keys, key => StateOf(key) == ResultState.Free), clock.GetTimestamp());

        return Array.ConvertAll(keys, StateOf);

        ResultState StateOf(UInt128 key) =>
            stored.Contains(key) ? ResultState.Stored
            : taken.Contains(key) ? ResultState.Reserved
            : ResultState.Free;
    }

    public void Renew(Guid lease)
    {
        if (leases.TryGetValue(lease, out var held))
            leases[lease] = (held.Keys, clock.GetTimestamp());
    }

    public void End(Guid lease) => leases.Remove(lease);
}

namespace Pmri.Formats.Hdf5;

/// <summary>Every group and dataset of a file by its path, with soft links followed.</summary>
internal sealed class Hdf5Tree
{
    private const int MaxNesting = 8;
    private const int MaxObjects = 100_000;
    private const int MaxSoftLinks = 16;
    private readonly Hdf5Source source;
    private readonly Dictionary<long, List<Hdf5Link>> listings = [];
    private int objects;

    public Hdf5Tree(Hdf5Source source)
    {
        this.source = source;
        Heap = new GlobalHeap(source);
        if (!new ObjectHeader(source, source.Root).IsGroup)
            throw ReadErrors.Damaged("it has no root group");
        Visit("", [source.Root]);
    }

    public GlobalHeap Heap { get; }

    /// <summary>Each is empty, for the root, or ends in a slash.</summary>
    public List<string> Groups { get; } = [];

    public OrderedDictionary<string, Hdf5Dataset> Datasets { get; } = [];

    public OrderedDictionary<string, Hdf5Link> ExternalLinks { get; } = [];

    /// <exception cref="InvalidInputException">It is stored in a way that is not read.</exception>
    public Hdf5Dataset Readable(string path) =>
        Datasets[path].Obstacle is { } obstacle
            ? throw new InvalidInputException($"{Text.Excerpt(path)} {obstacle}.")
            : Datasets[path];

    /// <summary>The one string of a dataset, of fixed or variable length.</summary>
    public string ReadText(string path)
    {
        var dataset = Readable(path);
        var shape = dataset.Space.Shape;
        if (dataset.Space.Elements != 1)
            throw ReadErrors.Damaged($"{Text.Excerpt(path)} is not one string");
        var stored = dataset.Read(new long[shape.Length], shape);
        return System.Text.Encoding.UTF8.GetString(
            dataset.Type.Class == TypeClass.VariableLength ? Heap.Read<byte>(stored) : stored
        );
    }

    /// <param name="prefix">The group's path.</param>
    /// <param name="groups">Its ancestors, then itself.</param>
    private void Visit(string prefix, long[] groups)
    {
        Groups.Add(prefix);

        // MATLAB keeps the contents of cells and objects under names that begin with a hash.
        foreach (var link in Links(groups[^1]).Where(link => !link.Name.StartsWith('#')))
        {
            if (++objects > MaxObjects)
                throw new InvalidInputException(
                    Invariant($"it holds more than {MaxObjects:N0} objects, which is the limit.")
                );
            var hops = 0;
            var target = Follow(link, groups[^1], ref hops);
            if (target is { File: not null })
                ExternalLinks[prefix + link.Name] = target;
            if (target is null or { Address: Hdf5Cursor.Nowhere } || groups.Contains(target.Address))
                continue;
            var header = new ObjectHeader(source, target.Address);
            if (header.IsDataset)
                Datasets[prefix + link.Name] = new Hdf5Dataset(source, header);
            else if (header.IsGroup && groups.Length <= MaxNesting)
                Visit($"{prefix}{link.Name}/", [.. groups, target.Address]);
        }
    }

    private List<Hdf5Link> Links(long address)
    {
        if (listings.TryGetValue(address, out var links))
            return links;
        var header = new ObjectHeader(source, address);
        return listings[address] = header.IsGroup ? Hdf5Links.Of(source, header) : [];
    }

    /// <summary>The hard or external link at which a soft one ends; null if it leads nowhere.</summary>
    private Hdf5Link? Follow(Hdf5Link link, long group, ref int hops)
    {
        if (link is not { Path: { } path, File: null })
            return link;
        if (++hops > MaxSoftLinks)
            return null;
        var reached = new Hdf5Link("", path.StartsWith('/') ? source.Root : group);
        foreach (var name in path.Split('/').Where(name => name is not ("" or ".")))
        {
            if (reached is null or { Address: Hdf5Cursor.Nowhere })
                break;
            var next = Links(reached.Address).Find(child => child.Name == name);
            reached = next is null ? null : Follow(next, reached.Address, ref hops);
        }

        return reached;
    }
}

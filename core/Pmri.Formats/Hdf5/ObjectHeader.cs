namespace Pmri.Formats.Hdf5;

/// <summary>The kinds of message that are read.</summary>
internal enum MessageKind
{
    Dataspace = 1,
    LinkInfo = 2,
    Datatype = 3,
    OldFillValue = 4,
    FillValue = 5,
    Link = 6,
    ExternalFiles = 7,
    Layout = 8,
    Filters = 11,
    Continuation = 16,
    SymbolTable = 17,
}

/// <summary>The messages that describe one group, dataset or named type.</summary>
internal sealed class ObjectHeader
{
    private const int SharedFlag = 2;
    private readonly Hdf5Source source;
    private readonly List<Message> messages = [];

    public ObjectHeader(Hdf5Source source, long address)
    {
        this.source = source;
        var head = source.HeadAt(address);
        var isOld = head.Byte() == 1;
        var flags = isOld ? 0 : head.Expect("HDR").Skip(1).Byte();
        var length = isOld ? head.Skip(7).Word() : FirstLength(head, flags);
        ReadMessages(source.At(address + (isOld ? 16 : head.Position), length), isOld, flags);

        // The list grows as it is walked. Blocks cannot overlap, so together they fit in the file.
        var seen = new HashSet<long>();
        for (var i = 0; i < messages.Count; i++)
        {
            if (messages[i].Kind != MessageKind.Continuation)
                continue;
            var pointer = Open(messages[i]);
            var next = pointer.Address();
            var size = pointer.Length();
            length += size;
            if (!seen.Add(next) || length > source.FileLength)
                throw ReadErrors.Damaged("an HDF5 header has no end");
            var block = source.At(next, size);
            ReadMessages(isOld ? block : block.Expect("OCHK").Part(size - 8), isOld, flags);
        }
    }

    public bool IsDataset => Has(MessageKind.Layout);

    public bool IsGroup => Has(MessageKind.SymbolTable) || Has(MessageKind.LinkInfo);

    public bool Has(MessageKind kind) => messages.Exists(message => message.Kind == kind);

    public IEnumerable<Hdf5Cursor> All(MessageKind kind) =>
        messages.Where(message => message.Kind == kind).Select(Resolve);

    public Hdf5Cursor? Find(MessageKind kind) => All(kind).FirstOrDefault();

    public Hdf5Cursor Get(MessageKind kind) =>
        Find(kind) ?? throw ReadErrors.Damaged($"an HDF5 object has no {kind} message");

    private static long FirstLength(Hdf5Cursor head, int flags)
    {
        var times = (flags & 0x20) != 0 ? 16 : 0;
        var attributeLimits = (flags & 0x10) != 0 ? 4 : 0;
        return head.Skip(times + attributeLimits).Number(1 << (flags & 3));
    }

    private void ReadMessages(Hdf5Cursor block, bool isOld, int headerFlags)
    {
        var creationOrder = (headerFlags & 4) != 0 ? 2 : 0;
        while (block.Left >= (isOld ? 8 : 4 + creationOrder))
        {
            var kind = (MessageKind)block.Number(isOld ? 2 : 1);
            var length = block.Short();
            var isShared = (block.Byte() & SharedFlag) != 0;
            var data = block.Skip(isOld ? 3 : creationOrder).Take(length);
            if (Enum.IsDefined(kind))
                messages.Add(new(kind, isShared, data));
        }
    }

    private Hdf5Cursor Open(Message message) => new(message.Data, source.Sizes);

    /// <summary>A shared message, such as a named type, points to the header that holds it.</summary>
    private Hdf5Cursor Resolve(Message message)
    {
        var data = Open(message);
        if (!message.IsShared)
            return data;
        var version = data.Byte();
        if (data.Byte() == 1 && version == 3)
            throw Hdf5Source.Unsupported("a table of shared HDF5 messages");
        var owner = new ObjectHeader(source, data.Skip(version == 1 ? 6 + source.Sizes.Length : 0).Address());
        var found = owner.messages.Find(other => other.Kind == message.Kind && !other.IsShared);
        return Open(found ?? throw ReadErrors.Damaged("a named HDF5 type is missing"));
    }

    private sealed record Message(MessageKind Kind, bool IsShared, ReadOnlyMemory<byte> Data);
}

using System.Text;
using Pmri.Formats.Bytes;

namespace Pmri.Formats.Dicom;

/// <summary>Reads a DICOM file up to its pixels, in little-endian with or without the kinds written out.</summary>
internal sealed class DicomParser(BinaryReader reader)
{
    private const string ImplicitLittleEndian = "1.2.840.10008.1.2";
    private const uint Undefined = uint.MaxValue;
    private const uint ItemEnd = 0xFFFE_E00D;
    private const uint SequenceEnd = 0xFFFE_E0DD;
    private const int Preamble = 132;
    private const int MaxDepth = 32;
    private const int MaxElements = 2_000_000;
    private const int LongestKept = 1024;

    /// <summary>Those that are read must be told from plain values where no kind is written.</summary>
    private static readonly uint[] Sequences =
    [
        DicomTag.SharedGroups.Number,
        DicomTag.FrameGroups.Number,
        DicomTag.PlanePosition.Number,
        DicomTag.PlaneOrientation.Number,
        DicomTag.PixelMeasures.Number,
        DicomTag.PixelTransformation.Number,
        DicomTag.RealWorldMapping.Number,
    ];

    private readonly long fileLength = reader.BaseStream.Length;
    private int elements;

    private long Position
    {
        get => reader.BaseStream.Position;
        set => reader.BaseStream.Position = value;
    }

    public static bool Matches(ReadOnlySpan<byte> head) => HasPreamble(head) || StartsWithElement(head);

    public static DicomData Read(ByteSource bytes)
    {
        using var reader = new BinaryReader(new BufferedStream(bytes.Slice(0, bytes.Length)));
        return new DicomParser(reader).ReadFile(HasPreamble(bytes.Peek(0, Preamble)) ? Preamble : 0);
    }

    private static bool HasPreamble(ReadOnlySpan<byte> head) =>
        head.Length >= Preamble && head[128..].StartsWith("DICM"u8);

    /// <summary>Older programs write no preamble. Their files begin with one of a few short attributes.</summary>
    private static bool StartsWithElement(ReadOnlySpan<byte> head) =>
        head
            is [2 or 8, 0, 0 or 1 or 5 or 8 or 0x16, 0, > 0, 0, 0, 0, ..]
                or [
                    2
                    or 8,
                    0,
                    0
                    or 1
                    or 5
                    or 8
                    or 0x16,
                    0,
                    >= (byte)'A'
                    and <= (byte)'Z',
                    >= (byte)'A'
                    and <= (byte)'Z',
                    _,
                    0,
                    ..,
                ];

    private DicomData ReadFile(int start)
    {
        var data = new DicomData();
        Position = start;
        while (PeekGroup() == 2)
            ReadElement(data, isExplicit: true, depth: 0);

        var syntax = data.Text(DicomTag.TransferSyntax);
        if (syntax is "1.2.840.10008.1.2.2" or "1.2.840.10008.1.2.1.99")
            throw new InvalidInputException("it is big-endian or deflated DICOM. Convert it with 'dcmconv +te'.");
        data.IsCompressed = syntax is not (null or ImplicitLittleEndian or DicomItem.ExplicitLittleEndian);
        var isExplicit = PeekIsExplicit();
        while (Position < fileLength && data.Pixels is null)
            ReadElement(data, isExplicit, depth: 0);
        return data;
    }

    /// <summary>The first attribute tells better than the transfer syntax, which some writers get wrong.</summary>
    private bool PeekIsExplicit()
    {
        var lead = reader.ReadBytes(6);
        Position -= lead.Length;
        return lead.Skip(4).All(letter => char.IsAsciiLetterUpper((char)letter));
    }

    private int PeekGroup()
    {
        var group = reader.ReadUInt16();
        Position -= 2;
        return group;
    }

    /// <returns>False at the end of an item.</returns>
    private bool ReadElement(DicomData data, bool isExplicit, int depth)
    {
        if (++elements > MaxElements || depth > MaxDepth)
            throw ReadErrors.Damaged("its DICOM attributes are too many, or nested too deep");

        var tag = uint.RotateLeft(reader.ReadUInt32(), 16);
        var kind = isExplicit && tag != ItemEnd ? Encoding.ASCII.GetString(reader.ReadBytes(2)) : null;
        if (kind is not null && DicomTag.IsLong(kind))
            reader.ReadUInt16();
        var length = kind is null || DicomTag.IsLong(kind) ? reader.ReadUInt32() : reader.ReadUInt16();
        if (tag == ItemEnd)
            return false;

        if (tag == DicomTag.PixelData.Number && depth == 0)
            data.Pixels = (Position, Math.Min(length, fileLength - Position));
        else if (length == Undefined || Sequences.Contains(tag))
            data.Add(tag, ReadItems(length, isExplicit && kind != "UN", isOpaque: kind is "OB" or "OW", depth + 1));
        else if (length <= LongestKept)
            data.Add(tag, reader.ReadBytes((int)length));
        else
            Position += length;
        return true;
    }

    private List<DicomData> ReadItems(uint length, bool isExplicit, bool isOpaque, int depth)
    {
        List<DicomData> items = [];
        for (
            var end = length == Undefined ? long.MaxValue : Position + length;
            Position < end && ++elements <= MaxElements;

        )
        {
            var tag = uint.RotateLeft(reader.ReadUInt32(), 16);
            var own = reader.ReadUInt32();
            if (tag == SequenceEnd)
                break;
            var itemEnd = own == Undefined ? long.MaxValue : Position + own;
            Position += isOpaque ? own : 0;
            items.Add(new());
            while (Position < itemEnd && ReadElement(items[^1], isExplicit, depth))
                continue;
        }
        return items;
    }
}

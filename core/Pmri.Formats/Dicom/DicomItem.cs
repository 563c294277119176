using System.Buffers.Binary;
using System.Text;

namespace Pmri.Formats.Dicom;

/// <summary>Attributes to write, in explicit little-endian, with text in UTF-8.</summary>
internal sealed class DicomItem
{
    public const string ExplicitLittleEndian = "1.2.840.10008.1.2.1";
    public const string MrImageStorage = "1.2.840.10008.5.1.4.1.1.4";

    private const string Implementation = "2.25.281689222141378410844580639813347940282";

    private readonly SortedDictionary<uint, (string Kind, byte[] Value)> elements = [];

    /// <summary>A text, a number, several numbers, an item or bytes. Null gives an attribute with no value.</summary>
    public object? this[DicomTag tag]
    {
        set => elements[tag.Number] = (tag.Kind, BytesOf(tag.Kind, value));
    }

    /// <summary>From a random UUID, which the standard lets anyone use.</summary>
    public static string NewUid() =>
        Invariant($"2.25.{BinaryPrimitives.ReadUInt128BigEndian(Guid.NewGuid().ToByteArray(bigEndian: true))}");

    /// <summary>Writes these as one MR image, after the preamble and the file's own group.</summary>
    public void WriteFile(Stream stream)
    {
        var instance = NewUid();
        this[DicomTag.CharacterSet] = "ISO_IR 192";
        this[DicomTag.ClassUid] = MrImageStorage;
        this[DicomTag.InstanceUid] = instance;
        var meta = new DicomItem
        {
            [DicomTag.MetaVersion] = new byte[] { 0, 1 },
            [DicomTag.MediaClassUid] = MrImageStorage,
            [DicomTag.MediaInstanceUid] = instance,
            [DicomTag.TransferSyntax] = ExplicitLittleEndian,
            [DicomTag.ImplementationUid] = Implementation,
            [DicomTag.ImplementationName] = "PMRI",
        };
        meta[DicomTag.GroupLength] = meta.Encode().Length;
        stream.Write([.. new byte[128], .. "DICM"u8, .. meta.Encode()]);
        stream.Write(Encode());
    }

    private static byte[] BytesOf(string kind, object? value) =>
        value switch
        {
            null => [],
            byte[] bytes => bytes,
            DicomItem item when item.Encode() is var inner =>
            [
                0xFE,
                0xFF,
                0x00,
                0xE0,
                .. BitConverter.GetBytes(inner.Length),
                .. inner,
            ],
            int number when kind == "US" => BitConverter.GetBytes((ushort)number),
            int number when kind == "UL" => BitConverter.GetBytes(number),
            double number when kind == "FD" => BitConverter.GetBytes(number),
            double number => BytesOf(kind, new[] { number }),
            double[] numbers => BytesOf(
                kind,
                string.Join('\\', numbers.Select(number => Invariant($"{number + 0.0:G8}")))
            ),
            _ => Even(Encoding.UTF8.GetBytes(Invariant($"{value}")), kind == "UI" ? (byte)0 : (byte)' '),
        };

    private static byte[] Even(byte[] text, byte padding) => text.Length % 2 == 0 ? text : [.. text, padding];

    private byte[] Encode()
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        foreach (var (number, (kind, value)) in elements)
        {
            writer.Write(uint.RotateLeft(number, 16));
            writer.Write(Encoding.ASCII.GetBytes(kind));
            writer.Write((ushort)(DicomTag.IsLong(kind) ? 0 : value.Length));
            if (DicomTag.IsLong(kind))
                writer.Write(value.Length);
            writer.Write(value);
        }
        return bytes.ToArray();
    }
}

using Pmri.Formats.Bytes;

namespace Pmri.Formats.Hdf5;

/// <summary>HDF5's classes of type, by their numbers.</summary>
internal enum TypeClass
{
    Integer,
    Float,
    Time,
    Text,
    Bits,
    Opaque,
    Compound,
    Reference,
    Enumeration,
    VariableLength,
    Array,
    Complex,
}

internal sealed record TypeMember(string Name, long Offset, Hdf5Type Type);

/// <summary>The type of a dataset's elements.</summary>
internal sealed record Hdf5Type(TypeClass Class, long Size)
{
    private const int MaxNesting = 16;

    /// <summary>Null unless it is a plain IEEE float, a whole-byte integer, or an enumeration of those.</summary>
    public NumberType? Number { get; private init; }

    /// <summary>Of a compound; a complex number has <c>r</c> and <c>i</c>.</summary>
    public IReadOnlyList<TypeMember> Members { get; private init; } = [];

    /// <summary>Whether it, or its elements, are stored with the highest byte first.</summary>
    public bool IsBigEndian { get; private init; }

    public static Hdf5Type Read(Hdf5Cursor cursor, int depth = 0)
    {
        if (depth > MaxNesting)
            throw ReadErrors.Damaged("an HDF5 type is nested too deep");
        var (version, kind) = Math.DivRem(cursor.Byte(), 16);
        var bits = (int)cursor.Number(3);
        var type = new Hdf5Type((TypeClass)kind, cursor.Word());
        switch (type.Class)
        {
            case TypeClass.Integer or TypeClass.Bits:
                return type.AsNumber((bits & 8) != 0 ? 'i' : 'u', bits, type.FillsItsBytes(cursor));
            case TypeClass.Float:
                return type.AsFloat(cursor, bits);
            case TypeClass.Compound:
                return type with
                {
                    Members =
                    [
                        .. Enumerable.Range(0, bits & 0xffff).Select(_ => type.ReadMember(cursor, version, depth)),
                    ],
                };
            case TypeClass.Enumeration:
                return type.AsEnumeration(cursor, version, bits & 0xffff, Read(cursor, depth + 1));
            case TypeClass.VariableLength:
                return type with { IsBigEndian = Read(cursor, depth + 1).IsBigEndian };
            case TypeClass.Array:
                var rank = cursor.Byte();
                cursor.Skip(version < 3 ? 3 + 8 * rank : 4 * rank);
                return type with { IsBigEndian = Read(cursor, depth + 1).IsBigEndian };
            case TypeClass.Complex:
                var part = Read(cursor, depth + 1);
                var isRectangular = (bits & 6) == 0;
                return isRectangular ? type with { Members = [new("r", 0, part), new("i", part.Size, part)] } : type;
            case TypeClass.Time or TypeClass.Opaque:
                cursor.Skip(type.Class == TypeClass.Time ? 2 : bits & 0xff);
                return type;
            default:
                return type;
        }
    }

    /// <summary>The member with one of these names, if it lies inside the element.</summary>
    public TypeMember? Member(params string[] names) =>
        Members.FirstOrDefault(member =>
            names.Contains(member.Name, StringComparer.OrdinalIgnoreCase) && member.Offset + member.Type.Size <= Size
        );

    private bool FillsItsBytes(Hdf5Cursor cursor)
    {
        var firstBit = cursor.Short();
        return cursor.Short() == 8 * Size && firstBit == 0;
    }

    private Hdf5Type AsNumber(char kind, int bits, bool isPlain)
    {
        var number = new NumberType(kind, (int)Math.Min(Size, 16), (bits & 1) != 0);
        return this with { Number = isPlain && number.IsSupported ? number : null, IsBigEndian = number.BigEndian };
    }

    private Hdf5Type AsFloat(Hdf5Cursor cursor, int bits)
    {
        var isWhole = FillsItsBytes(cursor);
        var exponentBits = cursor.Skip(1).Byte();
        var bias = cursor.Skip(2).Word();
        var isIeee = (Size, exponentBits, bias) is (2, 5, 15) or (4, 8, 127) or (8, 11, 1023);
        var isVax = (bits & 0x40) != 0;
        return AsNumber('f', bits, isWhole && isIeee && !isVax);
    }

    private Hdf5Type AsEnumeration(Hdf5Cursor cursor, int version, int count, Hdf5Type stored)
    {
        for (var i = 0; i < count; i++)
            cursor.Name(version < 3 ? 8 : 1);
        cursor.Skip(count * stored.Size);
        return this with { Number = stored.Size == Size ? stored.Number : null };
    }

    private TypeMember ReadMember(Hdf5Cursor cursor, int version, int depth)
    {
        var name = cursor.Name(version < 3 ? 8 : 1);
        var offset = cursor.Number(version < 3 ? 4 : Hdf5Cursor.WidthOf(Size));
        if (version > 1)
            return new(name, offset, Read(cursor, depth + 1));

        // In the first version any member can be an array of up to four axes.
        var rank = cursor.Byte();
        var lengths = cursor.Skip(11).Part(16);
        var element = Read(cursor, depth + 1);
        var size = Enumerable.Range(0, rank).Aggregate(element.Size, (bytes, _) => bytes * lengths.Word());
        return new(
            name,
            offset,
            rank == 0 ? element : new(TypeClass.Array, size) { IsBigEndian = element.IsBigEndian }
        );
    }
}

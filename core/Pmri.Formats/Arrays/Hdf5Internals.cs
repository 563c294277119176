using System.Reflection;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace Pmri.Formats.Arrays;

/// <summary>
/// Two things PureHDF knows and does not offer, reached by reflection. Its version is pinned; under another, these
/// throw rather than misread, and the reading tests fail.
/// </summary>
internal static class Hdf5Internals
{
    private const BindingFlags Any = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;

    /// <summary>PureHDF copies the members of a compound whatever their byte order.</summary>
    public static bool IsBigEndian(IH5DataType type)
    {
        if (type.Class is not (H5DataTypeClass.FloatingPoint or H5DataTypeClass.FixedPoint))
            return false;
        var bits = Field(Message(type), "<BitField>k__BackingField").GetValue(Message(type))!;
        return bits.GetType().GetProperty("ByteOrder", Any)!.GetValue(bits)!.ToString() != "LittleEndian";
    }

    /// <summary>
    /// The stored bytes of some elements, with heap references left as they are. PureHDF would follow those, so the
    /// dataset is first told that its elements are compounds with no members. Its <c>Type</c> still describes them.
    /// </summary>
    public static byte[] ReadStored(IH5Dataset dataset, Selection? elements, long count)
    {
        var original = Message(dataset.Type);
        var size = dataset.Type.Size;
        var constructor = original
            .GetType()
            .GetConstructors(Any)
            .Single(candidate => candidate.GetParameters().Length == 3);
        var blank = constructor.Invoke([
            (uint)size,
            null,
            Array.CreateInstanceFromArrayType(constructor.GetParameters()[2].ParameterType, 0),
        ]);
        Field(blank, "_class").SetValue(blank, Enum.Parse(Field(blank, "_class").FieldType, "Compound"));
        foreach (var name in (string[])["InternalDataType", "InternalElementDataType"])
            Field((NativeDataset)dataset, $"<{name}>k__BackingField").SetValue(dataset, blank);
        return dataset.Read<byte[]>(fileSelection: elements, memoryDims: [(ulong)(count * size)]);
    }

    private static object Message(IH5DataType type) => Field(type, "_dataType").GetValue(type)!;

    private static FieldInfo Field(object owner, string name) =>
        owner.GetType().GetField(name, Any) ?? throw new MissingFieldException(owner.GetType().Name, name);
}

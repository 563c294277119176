using Pmri.Formats.Bytes;

namespace Pmri.Formats.Twix;

/// <summary>A readout's place in its file, and what its header says.</summary>
/// <param name="Offset">Of its first byte.</param>
/// <param name="Fields">Its own.</param>
/// <param name="Slice">Its place in <see cref="Measurement.Slices"/>.</param>
/// <param name="TicksSinceTrigger">As <see cref="Readouts.ReadoutHead.TicksSinceTrigger"/>.</param>
internal readonly record struct TwixReadout(long Offset, TwixFields Fields, int Slice, uint TicksSinceTrigger);

/// <summary>The index of one measurement: one pass over its readouts' headers, with none of their samples.</summary>
internal sealed class Measurement
{
    private const string Stage = "Listing the readouts (MB)";
    private const int MaxReadouts = 20_000_000;
    private const int TriggerStamp = 16;
    private const int LengthBits = (1 << 25) - 1;

    public Measurement(ByteSource bytes, TwixLayout layout, long start, long end)
    {
        var slices = new Dictionary<TwixSlice, int>();
        var head = new byte[layout.HeadLength];
        for (var offset = start; offset + head.Length <= end; )
        {
            LongWork.Bytes(Stage, offset - start, end - start);
            bytes.Read(offset, head);
            var fields = MemoryMarshal.Read<TwixFields>(head.AsSpan(layout.Flags));
            IsWhole = fields.Has(TwixFlags.End);
            var isData = !fields.Has(TwixFlags.Physiology);
            var length = isData
                ? layout.ScanHeader + fields.Coils * layout.CoilLength(fields.Samples)
                : MemoryMarshal.Read<int>(head) & LengthBits;

            // What follows a cut, or damage, cannot be found again.
            if (IsWhole || length < head.Length || offset + length > end || fields == default)
                break;
            if (Readouts.Count == MaxReadouts)
                throw new InvalidInputException(
                    Invariant($"it holds more than {MaxReadouts:N0} readouts, which is the limit.")
                );

            var slice = MemoryMarshal.Read<TwixSlice>(head.AsSpan(layout.Slice));
            if (isData && slices.TryAdd(slice, slices.Count))
                Slices.Add(slice);
            if (isData)
                Readouts.Add(new(offset, fields, slices[slice], BitConverter.ToUInt32(head, TriggerStamp)));
            offset += length;
        }
        LongWork.Bytes(Stage, end - start, end - start);
    }

    public List<TwixReadout> Readouts { get; } = [];

    public List<TwixSlice> Slices { get; } = [];

    /// <summary>Whether it reaches its end mark.</summary>
    public bool IsWhole { get; }
}

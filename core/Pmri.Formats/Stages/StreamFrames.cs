using Pmri.Formats.Bytes;
using Pmri.Formats.Scans;

namespace Pmri.Formats.Stages;

/// <summary>
/// Cuts each image's stream of readouts into frames. Frames are read across all slices, so each stream is read once,
/// and waits in a temporary file.
/// </summary>
internal sealed class StreamFrames : ISliceSource
{
    private readonly ISliceSource streams;
    private readonly ByteSource spilled;
    private readonly int perFrame;
    private readonly Dictionary<int, Stream> held = [];
    private Stream? last;
    private long length;

    public StreamFrames(ISliceSource streams, string spokesPerFrame, ScanContext context)
    {
        this.streams = streams;
        perFrame = ScanOptions.ParseSpokesPerFrame(spokesPerFrame) is [var only]
            ? only
            : throw new InvalidInputException("--spokes-per-frame takes one number here. Only a sweep takes several.");
        var whole = streams.Layout;
        if (whole.Axes.Any(axis => axis.Name == "frame"))
            throw new InvalidInputException(
                "--spokes-per-frame cuts a stream into frames, and the scan has frames already."
            );
        spilled = context.File.Own(ByteSource.Temporary());
        var readouts = StreamOf(whole.Slices / 2).Readouts.Count;
        var (frames, spare) = Math.DivRem(readouts, perFrame);
        if (frames == 0)
            throw new InvalidInputException(
                Invariant($"--spokes-per-frame is {perFrame:N0}, and an image has only {readouts:N0} readouts.")
            );
        Layout = VolumeLayout.Of(new(whole.Rows, whole.Columns), [new("frame", frames), .. whole.Axes], whole.Geometry);
        context.Step(
            Invariant($"The {readouts:N0} readouts are cut into {Text.Count(frames, "frame")} of {perFrame:N0}.")
        );
        if (spare > 0)
            context.Assume($"The last {Text.Count(spare, "readout")} would not fill a frame: left out.");
    }

    public VolumeLayout Layout { get; }

    public KSpaceSlice Read(int index)
    {
        var (frame, image) = Math.DivRem(index, streams.Layout.Images);
        var stream = StreamOf(image);
        var readouts = stream.Readouts.Skip(frame * perFrame).Take(perFrame).ToList();
        var (whole, own) = (stream.Sampling, readouts.Count == 0 ? 0..0 : readouts[0].Start..readouts[^1].End);
        var numbers = whole.Readouts[own];
        var sampling = new TrajectorySampling(
            whole.Shape,
            whole.Frequencies[own],
            whole.Weights?[own],
            Array.ConvertAll(numbers, number => number - numbers[0])
        );
        var slice = new KSpaceSlice(stream.Coils, sampling, new Complex32[stream.Coils * sampling.Count])
        {
            Output = stream.Output,
        };
        for (var coil = 0; coil < slice.Coils; coil++)
            spilled.Read(
                stream.Offset + 8L * (coil * whole.Count + own.Start.Value),
                MemoryMarshal.AsBytes(slice.Coil(coil))
            );
        return slice;
    }

    private Stream StreamOf(int image)
    {
        if (held.TryGetValue(image, out var known))
            return known;
        var slice = streams.Read(image);
        var bytes = MemoryMarshal.AsBytes(slice.Samples.AsSpan());
        spilled.Write(length, bytes);

        // Slices mostly share one trajectory, which is then held once.
        var path = slice.Path;
        last =
            last is not null && last.Sampling.IsSameAs(path)
                ? last with
                {
                    Offset = length,
                }
                : new(path, path.Runs(), slice.Coils, slice.Output, length);
        length += bytes.Length;
        return held[image] = last;
    }

    private sealed record Stream(
        TrajectorySampling Sampling,
        List<Range> Readouts,
        int Coils,
        Crop Output,
        long Offset
    );
}

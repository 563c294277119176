using Pmri.Formats.Scans;

namespace Pmri.Formats.Stages;

/// <summary>Takes part of a scan: some of its slices, or the central square of each.</summary>
internal static class Framing
{
    public static ISliceSource Choose(ISliceSource source, ScanContext context)
    {
        if (context.Options.Slices is not { } asked)
            return source;

        var whole = source.Layout;
        var numbers = SliceChoice.Parse(asked);
        if (numbers[^1] >= whole.Slices)
            throw new InvalidInputException(
                Invariant(
                    $"--slices names slice {numbers[^1]}, and it has {Text.Count(whole.Slices, "slice")}, from 0."
                )
            );

        context.Step(Invariant($"{numbers.Length} of its {Text.Count(whole.Slices, "slice")} are taken."));
        var axes = whole.Axes.Select(axis =>
            axis.Name == VolumeLayout.SliceAxis ? axis with { Length = numbers.Length } : axis
        );
        var layout = VolumeLayout.Of(new(whole.Rows, whole.Columns), axes, Place(whole.Geometry, numbers, context)) with
        {
            Choice = new(numbers, whole.Slices),
            IsSplit = whole.IsSplit,
            InputOrder = whole.InputOrder,
        };
        return new SliceSource(layout, index => source.Read(layout.NumberOf(index)));
    }

    public static ISliceSource Square(ISliceSource source, ScanContext context)
    {
        var whole = source.Layout;
        if (context.Options.Crop is null || whole.Rows == whole.Columns)
            return source;

        var side = Math.Min(whole.Rows, whole.Columns);
        var square = new Crop((whole.Rows - side) / 2, (whole.Columns - side) / 2, new(side, side));
        context.Step($"The image is cropped to its central {square.Shape}.");
        var layout = whole with
        {
            Rows = side,
            Columns = side,
            Geometry = whole.Geometry?.From(square.Row, square.Column, 0),
        };
        return new SliceSource(layout, index => Cropped(source.Read(index), square));
    }

    private static KSpaceSlice Cropped(KSpaceSlice slice, Crop part) =>
        slice with
        {
            Output = new(slice.Output.Row + part.Row, slice.Output.Column + part.Column, part.Shape),
            Reference = slice.Reference is { } reference ? part.Apply(reference, slice.Output.Shape) : null,
        };

    private static Geometry? Place(Geometry? whole, int[] numbers, ScanContext context)
    {
        var steps = numbers.Skip(1).Zip(numbers, (next, last) => next - last).Distinct().DefaultIfEmpty(1).ToList();
        if (whole is null)
            return null;
        if (whole.OfSlices is { } ofSlices)
            return Restacked(Array.ConvertAll(numbers, number => ofSlices[number]));
        if (steps is [var step])
            return whole
                .From(0, 0, numbers[0])
                .Map(own => own with { Slice = Array.ConvertAll(own.Slice, part => part * step) });

        context.Assume("The chosen slices are unevenly spaced, so the output has no position or orientation.");
        return whole with { IsOriented = false, OfSlabs = null };
    }

    /// <summary>Chosen slices of one group form an even stack again.</summary>
    private static Geometry Restacked(Geometry[] slices) =>
        VolumePart.StacksOf(slices) is [var only] ? only.Geometry : slices[0] with { OfSlices = slices };
}

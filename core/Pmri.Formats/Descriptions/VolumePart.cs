using System.Numerics;

namespace Pmri.Formats;

/// <summary>Some of a volume's images, which go into a file of their own.</summary>
/// <param name="Layout">Theirs.</param>
/// <param name="Images">Their numbers in the whole volume, ascending.</param>
internal sealed record VolumePart(VolumeLayout Layout, int[] Images)
{
    public static VolumePart Whole(VolumeLayout layout) => new(layout, [.. Enumerable.Range(0, layout.Images)]);

    /// <summary>The even stacks that these slices form, each with its slices' numbers.</summary>
    public static List<(Geometry Geometry, List<int> Slices)> StacksOf(Geometry[] slices)
    {
        List<(Geometry Geometry, List<int> Slices)> stacks = [];
        foreach (var (number, slice) in slices.Index())
        {
            var place = stacks.FindIndex(stack => Extended(stack.Geometry, stack.Slices.Count, slice) is not null);
            if (place < 0)
            {
                stacks.Add((slice, [number]));
                continue;
            }

            var (geometry, members) = stacks[place];
            stacks[place] = (Extended(geometry, members.Count, slice)!, [.. members, number]);
        }

        return stacks;
    }

    /// <summary>The parts that one geometry describes: its slabs or slice groups, or else itself.</summary>
    public List<VolumePart> Stacks() =>
        Layout.Geometry switch
        {
            { OfSlabs: { } slabs } => [.. Along(VolumeLayout.SlabAxis).Zip(slabs, (part, own) => part.At(own))],
            { OfSlices: { } slices } => StacksOf(slices)
                .ConvertAll(stack => Taking(VolumeLayout.SliceAxis, stack.Slices).At(stack.Geometry)),
            _ => [this],
        };

    /// <summary>A part for each position along an axis, with that echo's or inversion's own time.</summary>
    public IEnumerable<VolumePart> Along(string axis)
    {
        var length = Layout.LengthOf(axis);
        return Enumerable
            .Range(0, length)
            .Select(position =>
            {
                var part = Taking(axis, [position]);
                var timed = (axis, Layout.Acquisition) switch
                {
                    ("echo", { } known) => known with { EchoTimes = [.. known.EchoTimes.Skip(position).Take(1)] },
                    ("set", { } known) => known with
                    {
                        InversionTimes = known.InversionTime(position, length) is { } time ? [time] : [],
                    },
                    _ => Layout.Acquisition,
                };
                return part with { Layout = part.Layout with { Acquisition = timed } };
            });
    }

    public VolumePart At(Geometry geometry) => this with { Layout = Layout with { Geometry = geometry } };

    /// <summary>The stack of so many slices with one more behind them; null if that one lies elsewhere.</summary>
    private static Geometry? Extended(Geometry stack, int count, Geometry slice)
    {
        // A pixel far from the origin shows a tilt as well as a shift.
        const int FarPixel = 100;
        const float Tolerance = 0.1f;
        if (count == 1)
        {
            var normal = Vector3.Normalize(Geometry.Vector(stack.Slice));
            var step = normal * Vector3.Dot(slice.At(0, 0, 0) - stack.At(0, 0, 0), normal);
            stack = stack with { Slice = [step.X, step.Y, step.Z] };
        }

        return LiesInStack(0, 0) && LiesInStack(FarPixel, 0) && LiesInStack(0, FarPixel) ? stack : null;

        bool LiesInStack(int row, int column) =>
            Vector3.Distance(slice.At(row, column, 0), stack.At(row, column, count)) < Tolerance * stack.VoxelSize[2];
    }

    private VolumePart Taking(string axis, List<int> positions)
    {
        var axes = Layout
            .Axes.Select(own => own.Name == axis ? own with { Length = positions.Count } : own)
            .Where(own => own.Length > 1);
        return new(
            Layout with
            {
                Axes = [.. axes],
                Choice = null,
            },
            [.. Images.Where((_, image) => positions.Contains(Layout.PositionAlong(axis, image)))]
        );
    }
}

using System.Numerics;
using Pmri.Formats.Dicom;

namespace Pmri.Formats.Arrays;

/// <summary>A DICOM series as (image, row, column), in the order of its numbers.</summary>
internal sealed class DicomImages(string name, List<DicomFrame> frames) : ImageList(name, frames.Count, frames[0].Shape)
{
    public bool HasUnits => frames.TrueForAll(frame => frame.HasUnits);

    /// <summary>Resampled onto a volume by the geometry of both, or as stored where either has none.</summary>
    public StoredArray On(VolumeLayout layout) =>
        layout.Geometry is { IsOriented: true } && frames.TrueForAll(frame => frame.Place is not null)
            ? new Resampled(Name, frames, layout)
            : this;

    protected override float[] ReadImage(int index) => frames[index].Read();

    /// <summary>Each voxel takes the nearest DICOM slice, and within that the four nearest pixels.</summary>
    private sealed class Resampled : ImageList
    {
        /// <summary>
        /// Of a pixel. The scanner's image is ours mirrored about the centre pixel, which shifts its edge by one.
        /// </summary>
        private const float Margin = 2;

        private readonly VolumeLayout layout;
        private readonly Vector3 normal;
        private readonly List<DicomFrame>[] stacks;
        private readonly float[] depths;
        private readonly Dictionary<DicomFrame, float[]> held = [];

        public Resampled(string name, List<DicomFrame> frames, VolumeLayout layout)
            : base(name, layout.Images, new(layout.Rows, layout.Columns))
        {
            this.layout = layout;
            normal = Vector3.Normalize(Geometry.Vector(frames[0].Place!.Slice));
            stacks =
            [
                .. frames
                    .GroupBy(frame => MathF.Round(DepthOf(frame), 2))
                    .OrderBy(stack => stack.Key)
                    .Select(stack => stack.ToList()),
            ];
            depths = Array.ConvertAll(stacks, stack => DepthOf(stack[0]));
            var volumes = layout.Images / layout.Slices;
            if (stacks.Any(stack => stack.Count != volumes))
                throw new InvalidInputException(
                    Invariant($"the DICOM series has {stacks[0].Count} images of a slice, and the scan {volumes}.")
                );
        }

        protected override float[] ReadImage(int index)
        {
            var (volume, slice) = Math.DivRem(index, layout.Slices);
            if (slice == 0)
                held.Clear();
            var image = new float[layout.Rows * layout.Columns];
            var plane = layout.Geometry!.OfSlice(slice);
            var missed = 0;
            for (var pixel = 0; pixel < image.Length; pixel++)
            {
                var value = Sample(plane.At(pixel / layout.Columns, pixel % layout.Columns, 0), volume);
                image[pixel] = value ?? 0;
                missed += value is null ? 1 : 0;
            }
            return missed < image.Length / 10
                ? image
                : throw new InvalidInputException(
                    Invariant(
                        $"the DICOM images do not cover slice {layout.NumberOf(slice)}. Check that they are of this "
                            + $"scan, or choose slices with --slices."
                    )
                );
        }

        private float DepthOf(DicomFrame frame) => Vector3.Dot(Geometry.Vector(frame.Place!.Origin), normal);

        private float? Sample(Vector3 point, int volume)
        {
            var depth = Vector3.Dot(point, normal);
            var found = Array.BinarySearch(depths, depth);
            var above = Math.Clamp(found < 0 ? ~found : found, 0, depths.Length - 1);
            var nearest = above > 0 && depth - depths[above - 1] < depths[above] - depth ? above - 1 : above;
            var frame = stacks[nearest][volume];
            var place = frame.Place!;
            var (rows, columns) = frame.Shape;
            var row = Along(place.Row);
            var column = Along(place.Column);
            if (
                !(
                    Math.Abs(Along(place.Slice)) <= 0.75f
                    && row >= -Margin
                    && row <= rows - 1 + Margin
                    && column >= -Margin
                    && column <= columns - 1 + Margin
                )
            )
                return null;

            if (!held.TryGetValue(frame, out var pixels))
                held[frame] = pixels = frame.Read();
            var top = (int)MathF.Floor(row);
            var left = (int)MathF.Floor(column);
            return float.Lerp(Across(top), Across(top + 1), row - top);

            float Along(float[] step) =>
                Vector3.Dot(point - Geometry.Vector(place.Origin), Geometry.Vector(step))
                / Geometry.Vector(step).LengthSquared();

            float Across(int y) => float.Lerp(Pixel(y, left), Pixel(y, left + 1), column - left);

            float Pixel(int y, int x) => pixels[Math.Clamp(y, 0, rows - 1) * columns + Math.Clamp(x, 0, columns - 1)];
        }
    }
}

/// <summary>Real images of one shape, each of which is read whole.</summary>
internal abstract class ImageList(string name, int images, Shape each)
    : StoredArray(name, [images, each.Rows, each.Columns], isComplex: false, firstAxisFastest: false)
{
    public override void CheckSize() { }

    public override void ReadBox(long[] start, long[] count, Span<Complex32> destination)
    {
        var next = 0;
        for (var index = start[0]; index < start[0] + count[0]; index++)
        {
            var image = ReadImage((int)index);
            for (var pixel = 0; pixel < count[1] * count[2]; pixel++)
                destination[next++] = new(
                    image[(start[1] + pixel / count[2]) * each.Columns + start[2] + pixel % count[2]],
                    0
                );
        }
    }

    protected abstract float[] ReadImage(int index);
}

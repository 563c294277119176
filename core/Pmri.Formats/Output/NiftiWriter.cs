using System.IO.Compression;
using System.Numerics;
using Pmri.Formats.Arrays;

namespace Pmri.Formats.Output;

/// <summary>
/// NIfTI-1, float32 or complex64, as (read, phase, slice, …), with the scanner's geometry turned from LPS to RAS.
/// </summary>
internal sealed class NiftiWriter : VolumeWriter
{
    private readonly Stream stream;

    public NiftiWriter(Stream file, VolumeContent content, bool zipped)
        : base(content)
    {
        int[] shape =
        [
            Layout.Rows,
            Layout.Columns,
            Layout.Slices,
            .. Layout.Axes.Where(axis => axis.Name != VolumeLayout.SliceAxis).Reverse().Select(axis => axis.Length),
        ];
        if (shape.Length > 7 || shape.Max() > short.MaxValue)
        {
            throw new InvalidInputException(
                "NIfTI holds at most 7 axes of 32,767, and this volume has more. Write .npy or .h5."
            );
        }

        // The noise in floats hardly compresses, so more effort would only cost time.
        stream = zipped ? new GZipStream(file, CompressionLevel.Fastest, leaveOpen: true) : new BufferedStream(file);
        stream.Write(Header(shape, Layout.Geometry));
    }

    public override void Write(ReadOnlySpan<float> image) => stream.Write(ColumnMajorBytes(image));

    public override void Finish() => stream.Dispose();

    public override void Dispose()
    {
        (stream as GZipStream)?.Dispose();
        base.Dispose();
    }

    private byte[] Header(int[] shape, Geometry? geometry)
    {
        var header = new byte[NiftiFile.HeaderLength + 4];
        void Put<T>(int offset, params ReadOnlySpan<T> values)
            where T : struct => MemoryMarshal.AsBytes(values).CopyTo(header.AsSpan(offset));

        const short Float32 = 16,
            Complex64 = 32,
            ScannerCoordinates = 1;
        const byte Millimetres = 2,
            Seconds = 8;
        Put(0, NiftiFile.HeaderLength);
        Put<short>(
            40,
            [
                (short)shape.Length,
                .. shape.Select(length => (short)length),
                .. Enumerable.Repeat((short)1, 7 - shape.Length),
            ]
        );
        Put<short>(70, IsComplex ? [Complex64, 64] : [Float32, 32]);
        Put<float>(76, [1, .. geometry?.VoxelSize ?? [1, 1, 1], 1, 1, 1, 1, header.Length, 1, 0]);
        header[123] = geometry is null ? default : Millimetres;
        var fourth = Layout.Axes.LastOrDefault(axis => axis.Name != VolumeLayout.SliceAxis);
        var frameInterval = fourth?.Name == "frame" ? Layout.Acquisition?.FrameInterval : null;
        if ((Layout.Acquisition?.VolumeTime ?? frameInterval) is { } interval)
        {
            Put(92, (float)(interval / 1000));
            header[123] |= Seconds;
        }

        Put(148, "pmri"u8);
        Put(344, "n+1"u8);
        if (geometry is not { IsOriented: true })
            return header;

        static Vector3 Ras(float[] lps) => new(-lps[0], -lps[1], lps[2]);
        Vector3 i = Ras(geometry.Row);
        Vector3 j = Ras(geometry.Column);
        Vector3 k = Ras(geometry.Slice);
        Vector3 origin = Ras(geometry.Origin);
        Put(252, ScannerCoordinates, ScannerCoordinates);
        Put(280, i.X, j.X, k.X, origin.X, i.Y, j.Y, k.Y, origin.Y, i.Z, j.Z, k.Z, origin.Z);

        // The quaternion holds a proper rotation; pixdim[0] flips the third axis of a left-handed stack.
        i = Vector3.Normalize(i);
        j = Vector3.Normalize(j);
        var normal = Vector3.Cross(i, j);
        var rotation = Quaternion.CreateFromRotationMatrix(
            new Matrix4x4(i.X, i.Y, i.Z, 0, j.X, j.Y, j.Z, 0, normal.X, normal.Y, normal.Z, 0, 0, 0, 0, 1)
        );
        rotation = Quaternion.Normalize(rotation.W < 0 ? -rotation : rotation);
        Put(76, Vector3.Dot(normal, k) < 0 ? -1f : 1f);
        Put(256, rotation.X, rotation.Y, rotation.Z, origin.X, origin.Y, origin.Z);
        return header;
    }
}

using System.Runtime.InteropServices;
using Pmri.Reconstruction.Arrays;

namespace Pmri.Storage;

/// <summary>Everything about a result but its pixels: one row of the table.</summary>
internal sealed record ResultSummary(
    SolverReport Step1,
    SolverReport Step2,
    ImageQuality? Quality,
    (double Error, double Energy)? Withheld,
    double Seconds,
    string Silo,
    string? Note
)
{
    public bool Converged => Step1.Converged && Step2.Converged;
}

/// <summary>A result as stored: its summary in the header, then the image and any sensitivities as float32.</summary>
internal static class ResultBlob
{
    public static byte[] Encode(string name, SliceImage image, ImageQuality? quality, double seconds, string silo)
    {
        float[][] planes = [image.Magnitudes, .. image.Sensitivities];
        return Envelope.Seal(name, WriteHeader, checked(4 * image.Shape.Pixels * planes.Length), body =>
        {
            for (var i = 0; i < planes.Length; i++)
                MemoryMarshal.AsBytes(planes[i].AsSpan()).CopyTo(body[(4 * i * image.Shape.Pixels)..]);
        });

        void WriteHeader(BinaryWriter header)
        {
            foreach (var report in (SolverReport[])[image.Step1, image.Step2])
            {
                header.Write(report.Iterations);
                header.Write(report.Objective);
                header.Write(report.Converged);
            }

            WriteNumbers(header, quality is { } q ? [q.SquaredError, q.ReferenceEnergy, q.Pixels, q.Peak, q.Ssim] : []);
            WriteNumbers(header, image.Withheld is var (error, energy) ? [error, energy] : []);
            header.Write(seconds);
            header.Write(silo);
            header.Write(image.Note ?? "");
            header.Write(image.Rows);
            header.Write(image.Columns);
        }
    }

    /// <summary>Needs only the first <see cref="Envelope.HeaderLimit"/> bytes.</summary>
    public static ResultSummary DecodeSummary(string name, ReadOnlySpan<byte> blob)
    {
        using var header = Envelope.OpenHeader(name, blob);
        return ReadSummary(header);
    }

    public static SliceImage DecodeImage(string name, ReadOnlySpan<byte> blob)
    {
        using var header = Envelope.OpenHeader(name, blob);
        var summary = ReadSummary(header);
        var shape = new Shape(header.ReadInt32(), header.ReadInt32());
        var values = MemoryMarshal.Cast<byte, float>(Envelope.OpenBody(name, blob));
        var planes = new float[values.Length / shape.Pixels][];
        for (var i = 0; i < planes.Length; i++)
            planes[i] = values.Slice(i * shape.Pixels, shape.Pixels).ToArray();
        return new SliceImage(shape, planes[0])
        {
            Step1 = summary.Step1,
            Step2 = summary.Step2,
            Note = summary.Note,
            Withheld = summary.Withheld,
            Sensitivities = planes[1..],
        };
    }

    private static ResultSummary ReadSummary(BinaryReader header) =>
        new(
            new(header.ReadInt32(), header.ReadDouble(), header.ReadBoolean()),
            new(header.ReadInt32(), header.ReadDouble(), header.ReadBoolean()),
            ReadNumbers(header) is [var error, var energy, var pixels, var peak, var ssim]
                ? new ImageQuality(error, energy, (long)pixels, peak, ssim)
                : null,
            ReadNumbers(header) is [var missed, var withheld] ? (missed, withheld) : null,
            header.ReadDouble(),
            string.Intern(header.ReadString()),
            header.ReadString() is { Length: > 0 } note ? string.Intern(note) : null
        );

    private static void WriteNumbers(BinaryWriter header, double[] numbers)
    {
        header.Write((byte)numbers.Length);
        Array.ForEach(numbers, header.Write);
    }

    private static double[] ReadNumbers(BinaryReader header) =>
        [.. Enumerable.Range(0, header.ReadByte()).Select(_ => header.ReadDouble())];
}

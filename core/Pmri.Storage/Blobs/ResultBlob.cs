using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using Pmri.Numerics.Arrays;
using Pmri.Reconstruction.Results;

namespace Pmri.Storage.Blobs;

/// <summary>Everything about a result but its arrays: one row of the table.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed record ResultSummary(
    SolverReport Step1,
    SolverReport Step2,
    ImageQuality? Quality,
    Misfit? Withheld,
    double Seconds,
    string Silo,
    string? Note
)
{
    /// <summary>The build of the plug-in that made it, if one did.</summary>
    public string? Build { get; init; }

    /// <summary>Why the image is probably wrong, if it is.</summary>
    public string? Verdict { get; init; }

    /// <summary>The error on withheld samples in parts; empty in format 1.</summary>
    public float[] WithheldFolds { get; init; } = [];

    /// <summary>The quality inside the object; null in format 1.</summary>
    public ImageQuality? Inside { get; init; }

    /// <summary>Worked out by a client from the whole series, and never stored.</summary>
    public Misfit? Change { get; init; }

    public Scores Scores => new(Quality, Inside, Withheld) { Change = Change };

    public bool Converged => Step1.Converged && Step2.Converged;

    public static ResultSummary Of(SliceImage image, Scores scores, double seconds, string silo) =>
        new(image.Step1, image.Step2, scores.Whole, image.Withheld, seconds, silo, image.Note)
        {
            Inside = scores.Inside,
            Verdict = image.Verdict,
            WithheldFolds = image.WithheldFolds,
        };
}

/// <summary>
/// A result as stored: its summary and a list of its arrays in the header, then the arrays as float32. In format 1 the
/// header ends before that list, and whatever follows the image is sensitivities.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public static class ResultBlob
{
    private const int UsualRow = 256;

    public static byte[] Encode(string name, SliceImage image, ResultSummary summary)
    {
        var further = image.Arrays.Values.Where(array => array.Kind != ArrayKind.Image).ToList();
        var length = further.Sum(array => 4L * array.Values.Length) + 4L * image.Pixels.Length;
        if (length > Array.MaxLength - 4 * Envelope.HeaderLimit)
        {
            throw new InvalidInputException(
                "The arrays of one slice pass 2 GB, which is the limit. Save fewer at once."
            );
        }
        return Envelope.Seal(name, WriteHeader, (int)length, WriteBody);

        void WriteHeader(BinaryWriter header)
        {
            WriteSummary(header, summary);
            header.Write(image.Rows);
            header.Write(image.Columns);
            WriteFormat2(header, summary);
            header.Write(further.Count);
            further.ForEach(array => WriteOutline(header, array));
            WriteNumbers(header, Array.ConvertAll(image.Convergence.Iterations, iteration => (double)iteration));
            WriteNumbers(header, Array.ConvertAll(image.Convergence.Residuals, residual => (double)residual));
        }

        void WriteBody(Span<byte> body)
        {
            foreach (var values in further.Select(array => array.Values).Prepend(image.Pixels))
            {
                MemoryMarshal.AsBytes(values.Span).CopyTo(body);
                body = body[(4 * values.Length)..];
            }
        }
    }

    /// <summary>Needs only the first <see cref="Envelope.HeaderLimit"/> bytes.</summary>
    public static ResultSummary DecodeSummary(string name, ReadOnlySpan<byte> blob) => ReadHeader(name, blob).Summary;

    public static SliceImage DecodeImage(string name, ReadOnlySpan<byte> blob)
    {
        var (summary, shape, outlines, convergence) = ReadHeader(name, blob);
        var values = MemoryMarshal.Cast<byte, float>(Envelope.OpenBody(name, blob));
        var rest = values[shape.Pixels..];
        outlines ??= rest.IsEmpty ? [] : [new(ArrayKind.Sensitivities, shape, rest.Length)];
        var further = new List<ResultArray>();
        foreach (var outline in outlines)
        {
            further.Add(new(outline.Kind, outline.Shape, rest[..outline.Floats].ToArray()));
            rest = rest[outline.Floats..];
        }

        return new SliceImage(shape, values[..shape.Pixels].ToArray(), further)
        {
            Step1 = summary.Step1,
            Step2 = summary.Step2,
            Note = summary.Note,
            Verdict = summary.Verdict,
            Withheld = summary.Withheld,
            Scores = summary.Scores,
            Convergence = convergence,
        };
    }

    /// <summary>A summary alone, as a pack's index holds it.</summary>
    public static byte[] EncodeRow(ResultSummary summary)
    {
        using var row = new MemoryStream(UsualRow);
        using var writer = new BinaryWriter(row);
        WriteSummary(writer, summary);
        WriteFormat2(writer, summary);
        return row.ToArray();
    }

    public static ResultSummary DecodeRow(byte[] row)
    {
        using var reader = new BinaryReader(new MemoryStream(row));
        return ReadFormat2(reader, ReadSummary(reader));
    }

    private static void WriteFormat2(BinaryWriter header, ResultSummary summary)
    {
        header.Write(summary.Build ?? "");
        header.Write(summary.Verdict ?? "");
        WriteNumbers(header, Array.ConvertAll(summary.WithheldFolds, fold => (double)fold));
        WriteQuality(header, summary.Inside);
    }

    private static ResultSummary ReadFormat2(BinaryReader header, ResultSummary summary) =>
        summary with
        {
            Build = ReadText(header),
            Verdict = ReadText(header),
            WithheldFolds = Array.ConvertAll(ReadNumbers(header), fold => (float)fold),
            Inside = ReadQuality(header),
        };

    private static Header ReadHeader(string name, ReadOnlySpan<byte> blob)
    {
        using var header = Envelope.OpenHeader(name, blob);
        var summary = ReadSummary(header);
        var shape = ReadShape(header);
        if (header.BaseStream.Position == header.BaseStream.Length)
            return new(summary, shape, null, Convergence.None);
        summary = ReadFormat2(header, summary);
        var count = header.ReadInt32();
        Outline[] outlines = [.. Enumerable.Range(0, count).Select(_ => ReadOutline(header))];
        var iterations = Array.ConvertAll(ReadNumbers(header), iteration => (int)iteration);
        var residuals = Array.ConvertAll(ReadNumbers(header), residual => (float)residual);
        return new(summary, shape, outlines, new(iterations, residuals));
    }

    private static void WriteSummary(BinaryWriter header, ResultSummary summary)
    {
        WriteReport(header, summary.Step1);
        WriteReport(header, summary.Step2);
        WriteQuality(header, summary.Quality);
        WriteNumbers(header, summary.Withheld is { } misfit ? [misfit.Error, misfit.Energy] : []);
        header.Write(summary.Seconds);
        header.Write(summary.Silo);
        header.Write(summary.Note ?? "");
    }

    private static ResultSummary ReadSummary(BinaryReader header)
    {
        var step1 = ReadReport(header);
        var step2 = ReadReport(header);
        var quality = ReadQuality(header);
        Misfit? withheld = ReadNumbers(header) is [var missed, var total] ? new(missed, total) : null;
        var seconds = header.ReadDouble();
        var silo = ReadText(header) ?? "";
        return new(step1, step2, quality, withheld, seconds, silo, Note: ReadText(header));
    }

    private static void WriteQuality(BinaryWriter header, ImageQuality? quality) =>
        WriteNumbers(header, quality is { } q ? [q.SquaredError, q.ReferenceEnergy, q.Pixels, q.Peak, q.Ssim] : []);

    private static ImageQuality? ReadQuality(BinaryReader header) =>
        ReadNumbers(header) is [var error, var energy, var pixels, var peak, var ssim]
            ? new(error, energy, (long)pixels, peak, ssim)
            : null;

    private static void WriteOutline(BinaryWriter header, ResultArray array)
    {
        header.Write(array.Kind.Name);
        header.Write(array.Kind.IsComplex);
        header.Write(array.Kind.HasCoils);
        header.Write(array.Shape.Rows);
        header.Write(array.Shape.Columns);
        header.Write(array.Values.Length);
    }

    private static Outline ReadOutline(BinaryReader header)
    {
        var kind = new ArrayKind(header.ReadString(), header.ReadBoolean(), header.ReadBoolean());
        return new(kind, ReadShape(header), header.ReadInt32());
    }

    private static void WriteReport(BinaryWriter header, SolverReport report)
    {
        header.Write(report.Iterations);
        header.Write(report.Objective);
        header.Write(report.Converged);
    }

    private static SolverReport ReadReport(BinaryReader header) =>
        new(header.ReadInt32(), header.ReadDouble(), header.ReadBoolean());

    private static Shape ReadShape(BinaryReader header) => new(header.ReadInt32(), header.ReadInt32());

    /// <summary>Interned, because a large table repeats the same few.</summary>
    private static string? ReadText(BinaryReader header) =>
        header.ReadString() is { Length: > 0 } text ? string.Intern(text) : null;

    private static void WriteNumbers(BinaryWriter header, double[] numbers)
    {
        header.Write((byte)numbers.Length);
        Array.ForEach(numbers, header.Write);
    }

    private static double[] ReadNumbers(BinaryReader header)
    {
        var numbers = new double[header.ReadByte()];
        for (var i = 0; i < numbers.Length; i++)
            numbers[i] = header.ReadDouble();
        return numbers;
    }

    private sealed record Outline(ArrayKind Kind, Shape Shape, int Floats);

    private sealed record Header(ResultSummary Summary, Shape Shape, Outline[]? Outlines, Convergence Convergence);
}

using System.Diagnostics.CodeAnalysis;
using System.IO.Compression;
using System.Text;
using Pmri.Formats.Arrays;
using Pmri.Formats.Files;
using Pmri.Reconstruction.Simulation;

namespace Pmri.Formats.Output;

/// <summary>Saves a simulated scan as raw data, in the axis order that each format's users expect.</summary>
[Experimental("PMRI_INTERNAL")]
public sealed class SimulationWriter
{
    private readonly SimulatedScan scan;
    private readonly CancellationToken cancellation;
    private readonly Complex32[]? trajectory;

    /// <summary>One coil's samples: (read, phase) on the grid, and (readout, sample) off it.</summary>
    private readonly Shape block;

    private SimulationWriter(SimulatedScan scan, CancellationToken cancellation)
    {
        this.scan = scan;
        this.cancellation = cancellation;
        trajectory = (scan.CreateSampling() as TrajectorySampling)?.Frequencies;
        var (rows, columns) = trajectory is null ? (scan.Shape.Rows, scan.Shape.Columns) : scan.ReadoutLayout;
        block = new Shape(rows, columns);
    }

    /// <summary>The slowest first, as in NumPy.</summary>
    private IReadOnlyList<OutputAxis> Outer => LayoutOf(scan).Axes;

    private string? Size => trajectory is null ? null : Invariant($"{scan.Shape.Rows}x{scan.Shape.Columns}");

    /// <summary>Column-major formats see a non-Cartesian block as samples × readouts, with no transposing.</summary>
    private int[] ColumnMajorBlock => trajectory is null ? [block.Rows, block.Columns] : [block.Columns, block.Rows];

    /// <exception cref="InvalidInputException">It has too many images.</exception>
    public static VolumeLayout LayoutOf(SimulatedScan scan) =>
        VolumeLayout.Of(
            scan.Shape,
            [new("frame", scan.Frames), new("echo", scan.Echoes), new(VolumeLayout.SliceAxis, scan.Slices)]
        );

    public static void Write(SimulatedScan scan, string path, OutputGuard guard, CancellationToken cancellation)
    {
        var writer = new SimulationWriter(scan, cancellation);
        Action<PendingFiles, string> write = Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".npy" => writer.WriteNpy,
            ".npz" => writer.WriteNpz,
            ".cfl" => writer.WriteCfl,
            ".mat" => writer.WriteMat,
            _ => throw new InvalidInputException(
                $"A simulated scan is saved as .npy, .npz, .cfl or .mat, not as {Text.Excerpt(path)}."
            ),
        };
        using var files = new PendingFiles(guard);
        write(files, path);
        files.Commit();
    }

    private static void WriteBlocks(Stream stream, IEnumerable<Complex32[]> blocks)
    {
        foreach (var block in blocks)
            stream.Write(MemoryMarshal.AsBytes(block.AsSpan()));
    }

    private static void WritePair(PendingFiles files, string path, string header, IEnumerable<Complex32[]> blocks)
    {
        var (data, text) = CflWriter.CreatePair(path, files);
        text.Write(Encoding.ASCII.GetBytes(header));
        WriteBlocks(data, blocks);
    }

    private static void WriteVariable(Stream stream, string name, int[] shape, IEnumerable<Complex32[]> blocks)
    {
        var toImaginary = MatWriter.BeginVariable(stream, name, shape, isComplex: true);
        foreach (var block in blocks)
            MatWriter.WriteParts(stream, block, toImaginary);
        stream.Position = stream.Length;
    }

    /// <summary>Simulates as many at once as there are cores, and holds no more.</summary>
    private IEnumerable<Complex32[]> Slices(IEnumerable<int>? order = null)
    {
        foreach (var batch in (order ?? Enumerable.Range(0, scan.Images)).Chunk(Environment.ProcessorCount))
        {
            var parallel = batch.AsParallel().AsOrdered().WithCancellation(cancellation);
            foreach (var samples in parallel.Select(index => scan.Slice(index).Samples).ToList())
                yield return samples;
        }
    }

    private IEnumerable<Complex32[]> ColumnMajorSlices(IEnumerable<int>? order = null) =>
        trajectory is null
            ? Slices(order).Select(samples => VolumeWriter.ColumnMajor<Complex32>(samples, block.Rows, block.Columns))
            : Slices(order);

    private void WriteNpy(PendingFiles files, string path)
    {
        WriteNumpySamples(files.Create(path));
        if (trajectory is not null)
            WriteNumpyTrajectory(files.Create(ScanLabel.TrajectoryBeside(path)), trajectory);
    }

    private void WriteNpz(PendingFiles files, string path)
    {
        using var archive = new ZipArchive(files.Create(path), ZipArchiveMode.Create, leaveOpen: true);
        using (var entry = archive.CreateEntry("kspace.npy", CompressionLevel.NoCompression).Open())
            WriteNumpySamples(entry);
        if (trajectory is null)
            return;
        using var second = archive
            .CreateEntry(ScanLabel.TrajectoryName + ".npy", CompressionLevel.NoCompression)
            .Open();
        WriteNumpyTrajectory(second, trajectory);
    }

    private void WriteNumpySamples(Stream stream)
    {
        var axes = trajectory is null ? "coil,read,phase" : "coil,spoke,sample";
        var label = new ScanLabel(string.Join(',', Outer.Select(axis => axis.Name).Append(axes)), Size);
        stream.Write(
            NpyFile.Header("<c8", [.. Outer.Select(axis => axis.Length), scan.Coils, block.Rows, block.Columns], label)
        );
        WriteBlocks(stream, Slices());
    }

    private void WriteNumpyTrajectory(Stream stream, Complex32[] frequencies)
    {
        stream.Write(NpyFile.Header("<c8", [block.Rows, block.Columns]));
        WriteBlocks(stream, [frequencies]);
    }

    private void WriteCfl(PendingFiles files, string path)
    {
        var first = trajectory is null ? 0 : 1;
        (int, int)[] dimensions =
        [
            (first, ColumnMajorBlock[0]),
            (first + 1, ColumnMajorBlock[1]),
            (3, scan.Coils),
            .. Outer.Select(axis => (CflFile.Dimensions[axis.Name], axis.Length)),
        ];
        var slicesSlowest = Enumerable.Range(0, scan.Images).OrderBy(index => index % scan.Slices);
        WritePair(files, path, CflFile.Header(dimensions, new ScanLabel(null, Size)), ColumnMajorSlices(slicesSlowest));
        if (trajectory is null)
            return;
        var header = CflFile.Header([(0, 3), (1, block.Columns), (2, block.Rows)]);
        WritePair(
            files,
            ScanLabel.TrajectoryBeside(path),
            header,
            [
                [.. trajectory.SelectMany(InPixels)],
            ]
        );

        Complex32[] InPixels(Complex32 k) =>
            [new(k.Re * scan.Shape.Rows, 0), new(k.Im * scan.Shape.Columns, 0), default];
    }

    private void WriteMat(PendingFiles files, string path)
    {
        var stream = files.Create(path);
        var outer = Outer.Reverse().ToList();
        var names = outer.Select(axis => axis.Name).DefaultIfEmpty("slice");
        MatWriter.WriteFileHeader(stream, new($"read,phase,coil,{string.Join(',', names)}", Size));
        WriteVariable(
            stream,
            "kspace",
            [.. ColumnMajorBlock, scan.Coils, .. outer.Select(axis => axis.Length)],
            ColumnMajorSlices()
        );
        if (trajectory is not null)
            WriteVariable(stream, ScanLabel.TrajectoryName, ColumnMajorBlock, [trajectory]);
    }
}

using System.Diagnostics.CodeAnalysis;
using System.IO.Compression;
using System.Text;
using Pmri.Formats.Arrays;
using Pmri.Reconstruction.Simulation;

namespace Pmri.Formats.Output;

/// <summary>Saves a simulated scan as raw data, in the axis order that each format's users expect.</summary>
[Experimental("PMRI_INTERNAL")]
public static class SimulationWriter
{
    public static void Write(SimulatedScan scan, string path, CancellationToken cancellation)
    {
        var frequencies = (scan.CreateSampling() as TrajectorySampling)?.Frequencies;

        // Off the grid a block is [readout][sample], which column-major formats see as samples × readouts.
        var (rows, columns) = frequencies is null ? (scan.Shape.Rows, scan.Shape.Columns) : scan.ReadoutLayout;
        var slices = Enumerable
            .Range(0, scan.Slices)
            .Chunk(Environment.ProcessorCount)
            .SelectMany(batch =>
                batch
                    .AsParallel()
                    .AsOrdered()
                    .WithCancellation(cancellation)
                    .Select(index => scan.Slice(index).Samples)
                    .ToList()
            );
        var columnMajor = frequencies is null
            ? slices.Select(samples => VolumeWriter.ColumnMajor<Complex32>(samples, rows, columns))
            : slices;
        int[] sliceAxis = scan.Slices > 1 ? [scan.Slices] : [];
        int[] reversed = frequencies is null ? [rows, columns] : [columns, rows];
        var extension = Path.GetExtension(path).ToLowerInvariant();
        var beside = ScanLabel.TrajectoryBeside(path);
        var size = frequencies is null ? null : Invariant($"{scan.Shape.Rows}x{scan.Shape.Columns}");
        var numpy = new ScanLabel(
            (scan.Slices > 1 ? "slice," : "") + (frequencies is null ? "coil,read,phase" : "coil,spoke,sample"),
            size
        );

        using var files = new PendingFiles();
        switch (extension)
        {
            case ".npy":
                WriteNpy(files.Create(path), [.. sliceAxis, scan.Coils, rows, columns], slices, numpy);
                if (frequencies is not null)
                    WriteNpy(files.Create(beside), [rows, columns], [frequencies]);
                break;
            case ".npz":
                using (var archive = new ZipArchive(files.Create(path), ZipArchiveMode.Create, leaveOpen: true))
                {
                    using (var entry = archive.CreateEntry("kspace.npy", CompressionLevel.NoCompression).Open())
                        WriteNpy(entry, [.. sliceAxis, scan.Coils, rows, columns], slices, numpy);
                    using var second = frequencies is null
                        ? null
                        : archive.CreateEntry(ScanLabel.TrajectoryName + ".npy", CompressionLevel.NoCompression).Open();
                    if (second is not null)
                        WriteNpy(second, [rows, columns], [frequencies!]);
                }

                break;
            case ".cfl":
                var first = frequencies is null ? 0 : 1;
                WriteCfl(
                    files,
                    path,
                    [(first, reversed[0]), (first + 1, reversed[1]), (3, scan.Coils), (13, scan.Slices)],
                    columnMajor,
                    new(null, size)
                );
                if (frequencies is not null)
                {
                    WriteCfl(
                        files,
                        beside,
                        [(0, 3), (1, columns), (2, rows)],
                        [
                            [
                                .. frequencies.SelectMany(k =>
                                    new Complex32[]
                                    {
                                        new(k.Re * scan.Shape.Rows, 0),
                                        new(k.Im * scan.Shape.Columns, 0),
                                        default,
                                    }
                                ),
                            ],
                        ]
                    );
                }
                break;
            case ".mat":
                var stream = files.Create(path);
                MatWriter.WriteFileHeader(stream, new("read,phase,coil,slice", size));
                WriteMat(stream, "kspace", [.. reversed, scan.Coils, .. sliceAxis], columnMajor);
                if (frequencies is not null)
                    WriteMat(stream, ScanLabel.TrajectoryName, reversed, [frequencies]);
                break;
            default:
                throw new InvalidInputException(
                    $"A simulated scan is saved as .npy, .npz, .cfl or .mat, not as {Text.Excerpt(path)}."
                );
        }

        files.Commit();
    }

    private static void WriteNpy(Stream stream, int[] shape, IEnumerable<Complex32[]> blocks, ScanLabel? label = null)
    {
        stream.Write(NpyFile.Header("<c8", shape, label));
        WriteBlocks(stream, blocks);
    }

    private static void WriteCfl(
        PendingFiles files,
        string path,
        (int, int)[] axes,
        IEnumerable<Complex32[]> blocks,
        ScanLabel? label = null
    )
    {
        WriteBlocks(files.Create(path), blocks);
        files
            .Create(Path.ChangeExtension(path, ".hdr"))
            .Write(Encoding.ASCII.GetBytes(CflFile.Header(axes) + (label is null ? "" : $"# Creator\n{label}\n")));
    }

    private static void WriteBlocks(Stream stream, IEnumerable<Complex32[]> blocks)
    {
        foreach (var block in blocks)
            stream.Write(MemoryMarshal.AsBytes(block.AsSpan()));
    }

    private static void WriteMat(Stream stream, string name, int[] shape, IEnumerable<Complex32[]> blocks)
    {
        var toImaginary = MatWriter.BeginVariable(stream, name, shape, isComplex: true);
        foreach (var block in blocks)
            MatWriter.WriteParts(stream, block, toImaginary);

        stream.Position = stream.Length;
    }
}

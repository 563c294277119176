using System.Runtime.InteropServices;

namespace Pmri.Benchmarks;

/// <summary>The memory and time of 4 GB of Siemens raw data on its way to DICOM, as slices and as one volume.</summary>
internal static class SiemensBenchmark
{
    private const int Samples = 512;
    private const int Lines = 256;
    private const int Coils = 32;
    private const int Depth = 128;

    public static async Task RunAsync(Bench bench)
    {
        var plane = new SimulatedScan(new(Samples, Lines), Coils, Noise: 0.01).Slice(0).Samples;
        Bench.Heading("scan | file, GB | peak memory, MB | seconds");
        foreach (var isVolume in new[] { false, true })
        {
            Write(bench.In("large.dat"), plane, isVolume);
            var run = await bench.PmriAsync("recon large.dat -o series --format dicom");
            Bench.Row(
                $"{Depth} {(isVolume ? "partitions" : "interleaved slices")} | "
                    + $"{new FileInfo(bench.In("large.dat")).Length / 1e9:F1} | "
                    + $"{run.PeakMegabytes:F0} | {run.Seconds:F0}"
            );
        }
        File.Delete(bench.In("large.dat"));
    }

    private static void Write(string path, Complex32[] plane, bool isVolume)
    {
        const int Start = 10240;
        using var file = new BinaryWriter(File.Create(path, 1 << 20));
        var table = new byte[Start];
        table[4] = 1;
        Put(table, 16, (long)Start);
        file.Write(table);
        WriteHeader(file, isVolume);

        var readout = new Complex32[Samples];
        for (var index = 0; index < Lines * Depth; index++)
        {
            var (line, step) = Math.DivRem(index, Depth);
            var gain = isVolume ? 1f / (1 + Math.Abs(step - Depth / 2)) : 1 + step / 1024f;
            file.Write(ScanHeader(line, slice: isVolume ? 0 : step, partition: isVolume ? step : 0));
            for (var coil = 0; coil < Coils; coil++)
            {
                for (var sample = 0; sample < Samples; sample++)
                    readout[sample] = plane[(coil * Samples + sample) * Lines + line] * gain;
                file.Write(new byte[32]);
                file.Write(MemoryMarshal.AsBytes(readout.AsSpan()));
            }
        }

        var end = new byte[352];
        Put(end, 0, end.Length);
        Put(end, 40, 1L);
        file.Write(end);
    }

    private static void WriteHeader(BinaryWriter file, bool isVolume)
    {
        var protocol = System.Text.Encoding.ASCII.GetBytes(
            Invariant(
                $"""
                ### ASCCONV BEGIN ###
                sKSpace.lBaseResolution = {Samples / 2}
                sKSpace.lPhaseEncodingLines = {Lines}
                sKSpace.lPartitions = {Depth}
                sKSpace.ucDimension = {(isVolume ? 4 : 2)}
                sSliceArray.asSlice[0].dReadoutFOV = 256
                sSliceArray.asSlice[0].dPhaseFOV = 256
                sSliceArray.asSlice[0].dThickness = {(isVolume ? Depth : 1)}

                """
            )
        );
        var name = "MeasYaps\0"u8;
        file.Write(12 + name.Length + protocol.Length);
        file.Write(1);
        file.Write(name);
        file.Write(protocol.Length);
        file.Write(protocol);
    }

    private static byte[] ScanHeader(int line, int slice, int partition)
    {
        var header = new byte[192];
        Put(header, 48, (ushort)Samples);
        Put(header, 50, (ushort)Coils);
        Put(header, 52, (ushort)line);
        Put(header, 56, (ushort)slice);
        Put(header, 58, (ushort)partition);
        Put(header, 108, (float)slice); // Its place, along z.
        Put(header, 112, 1f); // A quaternion that turns nothing.
        return header;
    }

    private static void Put<T>(byte[] bytes, int offset, T value)
        where T : struct => MemoryMarshal.Write(bytes.AsSpan(offset), in value);
}

using System.Runtime.InteropServices;
using System.Text;
using Pmri.Formats.Arrays;

namespace Pmri.Tests.Support;

/// <summary>A C-ordered float32 or complex64 <c>.npy</c>, read without the product's reader.</summary>
internal sealed record NpyArray(int[] Shape, float[] Values)
{
    public Complex32[] ComplexValues => MemoryMarshal.Cast<float, Complex32>(Values).ToArray();

    public static NpyArray Load(string path, string type = "<f4")
    {
        var bytes = File.ReadAllBytes(path);
        var start = 10 + BitConverter.ToUInt16(bytes, 8);
        var header = Encoding.ASCII.GetString(bytes, 10, start - 10);
        Assert.Contains($"'descr': '{type}', 'fortran_order': False", header, StringComparison.Ordinal);
        return new(
            [
                .. header
                    .Split('(', ')')[1]
                    .Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
                    .Select(int.Parse),
            ],
            MemoryMarshal.Cast<byte, float>(bytes.AsSpan(start)).ToArray()
        );
    }

    public static void Save(string path, Complex32[] values, params int[] shape) =>
        File.WriteAllBytes(path, [.. NpyFile.Header("<c8", shape, null), .. MemoryMarshal.AsBytes(values.AsSpan())]);

    /// <summary>Saves Cartesian slices as (slice, coil, read, phase), with zeros where nothing was acquired.</summary>
    public static void SaveKSpace(string path, params KSpaceSlice[] slices)
    {
        using var file = File.Create(path);
        file.Write(
            NpyFile.Header(
                "<c8",
                [slices.Length, slices[0].Coils, slices[0].Shape.Rows, slices[0].Shape.Columns],
                new("slice,coil,read,phase", null)
            )
        );
        foreach (var slice in slices)
        {
            var grid = new Complex32[slice.Coils * slice.Shape.Pixels];
            var positions = ((CartesianSampling)slice.Sampling).Positions;
            for (var i = 0; i < slice.Samples.Length; i++)
                grid[i / positions.Length * slice.Shape.Pixels + positions[i % positions.Length]] = slice.Samples[i];
            file.Write(MemoryMarshal.AsBytes(grid.AsSpan()));
        }
    }
}

using System.Runtime.InteropServices;
using Pmri.Formats.Arrays;
using Pmri.Formats.Output;
using Pmri.Numerics.Arrays;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Results;

namespace Pmri.Client.Saving;

/// <summary>Refuses, before any work is done, outputs that cannot be written or that would destroy something.</summary>
internal static class OutputGuard
{
    /// <param name="files">The file of each array.</param>
    /// <param name="method">The method that is to give them.</param>
    /// <param name="layout">The scan's.</param>
    /// <param name="inputs">The files that must survive.</param>
    /// <param name="sample">A slice of the scan, where one is at hand: it gives the size of arrays with coils.</param>
    public static void Check(
        IReadOnlyDictionary<string, string> files,
        Method method,
        VolumeLayout layout,
        IEnumerable<string> inputs,
        Func<KSpaceSlice>? sample = null
    )
    {
        var taken = inputs.Select(Resolved).ToHashSet(ScanFiles.SameName);
        foreach (var (name, path) in files)
        {
            // Series may share a folder.
            if (OutputFormats.ExtensionOf(path) != DicomWriter.SeriesExtension && !taken.Add(Resolved(path)))
            {
                throw new InvalidInputException(
                    $"Writing {Text.OneLine(path)} would overwrite an input, or another output. Choose another name."
                );
            }

            var kind = method.ArrayNamed(name);
            var slice = kind.HasCoils && kind != ArrayKind.Sensitivities ? sample?.Invoke() : null;
            var shape =
                kind == ArrayKind.KSpace && slice is not null ? slice.Shape : new Shape(layout.Rows, layout.Columns);
            using (var trial = new PendingFiles())
                new ArrayWriter(path, layout, kind, shape, slice?.Coils ?? 1, trial).Dispose();
            if (kind == ArrayKind.Sensitivities && HoldsComplexValues(path))
            {
                throw new InvalidInputException(
                    $"{Text.OneLine(path)} holds complex values, and would be overwritten: "
                        + $"sensitivities are an output of pmri, not an input. Choose another name."
                );
            }
        }

        Sidecar.PathFor(MainFile(files));
    }

    /// <summary>The file that the sidecar stands beside.</summary>
    public static string MainFile(IReadOnlyDictionary<string, string> files) =>
        files.GetValueOrDefault(ArrayKind.Image.Name) ?? files.Values.First();

    private static string Resolved(string file)
    {
        var target = File.Exists(file) ? new FileInfo(file).ResolveLinkTarget(returnFinalTarget: true) : null;
        return target?.FullName ?? Path.GetFullPath(file);
    }

    private static bool HoldsComplexValues(string path)
    {
        if (!File.Exists(path))
            return false;
        try
        {
            using var file = ArrayFile.Open(path);

            // BART's files are complex whatever they hold, so our own earlier output is told by its values.
            return file.Format == CflFile.Format ? HasImaginaryParts(path) : file.Arrays.Any(array => array.IsComplex);
        }
        catch (InvalidInputException)
        {
            return OutputFormats.ExtensionOf(path) == "cfl" && HasImaginaryParts(path);
        }
    }

    private static bool HasImaginaryParts(string path)
    {
        using var stream = File.OpenRead(path);
        var buffer = new byte[1 << 20];
        for (int count; (count = stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false)) > 0; )
        {
            foreach (var value in MemoryMarshal.Cast<byte, Complex32>(buffer.AsSpan(0, count)))
            {
                if (value.Im != 0)
                    return true;
            }
        }

        return false;
    }
}

using Pmri.Formats.Arrays;
using Pmri.Formats.Bytes;
using Pmri.Formats.Dicom;

namespace Pmri.Formats.Files;

/// <summary>
/// Tells by its content whether a file may be a scan that pmri did not write. In doubt it may: a refusal costs a
/// moment, and a scan cannot be taken again.
/// </summary>
internal static class RawScans
{
    private static readonly string[] OwnVariables = ["image", "reconstruction", "kspace", ScanLabel.TrajectoryName];

    public static bool MayBeAt(string path)
    {
        // A pipe has no length either, and opening one would wait.
        if (RealPath.FileAt(path) is not { Exists: true, Length: > 0 })
            return false;

        try
        {
            using var bytes = ByteSource.Open(path);
            var head = bytes.Peek(0, 1024);
            if (DicomParser.Matches(head))
                return IsForeignDicom(head);
            if (OwnFiles.IsMarked(path, head))
                return HasGainedArrays(path);
            if (ArrayFile.HasSignature(path, bytes))
                return HoldsSamples(path);
            return Path.GetExtension(path).ToUpperInvariant() switch
            {
                ".CFL" => HasImaginaryParts(bytes),
                ".HDR" => CflFile.HeaderOf(path) is null ? head[0] != '#' : MayBeAt(CflFile.DataOf(path)),
                _ => ForeignFormats.MayBeRaw(head) || NiftiFile.IsForeignAndComplex(bytes),
            };
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return true;
        }
    }

    /// <summary>Whoever wrote the file.</summary>
    public static bool HoldsComplexValues(string path)
    {
        if (RealPath.FileAt(path) is not { Exists: true, Length: > 0 })
            return false;
        try
        {
            using var file = ArrayFile.Open(path);
            if (file.Format != CflFile.Format)
                return file.Arrays.Any(array => array.IsComplex);
            using var bytes = ByteSource.Open(path);
            return HasImaginaryParts(bytes);
        }
        catch (InvalidInputException)
        {
            return false;
        }
    }

    /// <summary>
    /// The scanner's images are no raw data, and as hard to make again. A file that ends before the place of our name
    /// holds no image.
    /// </summary>
    private static bool IsForeignDicom(ReadOnlySpan<byte> head) => head.Length > 512 && head.IndexOf("PMRI"u8) < 0;

    /// <summary>MATLAB and h5py can add variables to a file of ours.</summary>
    private static bool HasGainedArrays(string path)
    {
        try
        {
            using var file = ArrayFile.Open(path);
            return file.Arrays.Count > 1 && !file.Arrays.All(array => OwnVariables.Contains(array.Name));
        }
        catch (InvalidInputException)
        {
            return false;
        }
    }

    private static bool HoldsSamples(string path)
    {
        try
        {
            using var file = ArrayFile.Open(path);
            return !IsPicture(file);
        }
        catch (InvalidInputException)
        {
            return true;
        }
    }

    /// <summary>A real array of three axes may be samples, with their real and imaginary parts along one.</summary>
    private static bool IsPicture(ArrayFile file) =>
        file.Arrays is [{ IsComplex: false } only]
        && (only.LongAxes.Length < 3 || only.Name == "reconstruction")
        && !file.Skipped.Any()
        && file is not Hdf5File { Tree.Datasets.Count: > 1 };

    /// <summary>BART's files are complex whatever they hold.</summary>
    private static bool HasImaginaryParts(ByteSource bytes)
    {
        const int Piece = 1 << 16;
        for (long offset = 0; offset < bytes.Length; offset += Piece)
        {
            foreach (var value in MemoryMarshal.Cast<byte, Complex32>(bytes.Peek(offset, Piece)))
            {
                if (value.Im != 0)
                    return true;
            }
        }
        return false;
    }
}

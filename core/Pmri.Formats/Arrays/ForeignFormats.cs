using System.Buffers.Binary;
using Pmri.Formats.Hdf5;

namespace Pmri.Formats.Arrays;

/// <summary>
/// Names the files that pmri does not read, by their content where that tells, and gives the way forward.
/// </summary>
internal static class ForeignFormats
{
    public const string Pickle =
        "it is a Python pickle, which is never read: loading one runs its code. Load it in Python, and save "
        + "the array with numpy.save.";
    public const string PyTorch =
        "it is a PyTorch file, which is a pickle and is never read. Save the tensor with numpy.save(path, "
        + "tensor.numpy()).";

    public const string Dicom =
        "it is DICOM, which holds finished images. Export the raw data; DICOM can be a --reference.";

    private const string MrdVersion2 =
        "it is MRD version 2, and pmri reads version 1 (ISMRMRD). Convert it with mrd_to_ismrmrd and "
        + "ismrmrd_stream_to_hdf5.";
    private const string Philips =
        "it is Philips raw data, which is not supported. Convert it with philips_to_ismrmrd.";
    private const string Bruker =
        "it is Bruker ParaVision data, which is not supported. Convert the scan's folder with bruker_to_ismrmrd.";
    private const string GePFile = "it is a GE P-file, which is not supported. Convert it with ge_to_ismrmrd.";

    /// <summary>Refuses the formats that are HDF5 on the outside.</summary>
    public static void Refuse(Hdf5Tree tree)
    {
        var names = tree.Datasets.Keys.Select(path => path[(path.LastIndexOf('/') + 1)..]).ToHashSet();
        if (names.Contains("$yardl_schema"))
            throw new InvalidInputException(MrdVersion2);
        if (names.Overlaps(["DownloadData.xml", "OriginalHeader.xml"]))
            throw new InvalidInputException(
                "it is a GE ScanArchive, which only GE's Orchestra library decodes. Convert it with ge_to_ismrmrd."
            );
    }

    /// <param name="path">A folder that was given for a file, or that holds no scans.</param>
    /// <param name="extensions">Those that were looked for.</param>
    public static string DescribeFolder(string path, params string[] extensions) =>
        IsBrukerFolder(path) ? Bruker
        : extensions.Length == 0 ? "it is a folder. Name a file in it."
        : $"it is a folder with no scan directly in it ({string.Join(' ', extensions)}).";

    /// <param name="path">A file of no format that is read.</param>
    /// <param name="head">Its first kilobyte.</param>
    public static string Describe(string path, ReadOnlySpan<byte> head) =>
        ByContent(head)
        ?? ByName(path)
        ?? "it is cut off, or not in a known format "
            + "(Siemens, ISMRMRD, fastMRI, MATLAB 5 to 7.3, NumPy .npy or .npz, BART .cfl).";

    /// <summary>Whether it is of a kind that is not read and that samples are kept in. A packed NIfTI is not.</summary>
    public static bool MayBeRaw(ReadOnlySpan<byte> head) => head is not [0x1f, 0x8b, ..] && ByContent(head) is not null;

    private static string? ByContent(ReadOnlySpan<byte> head) =>
        head switch
        {
            _ when head.StartsWith("yardl"u8) || head.StartsWith("{\"yardl\""u8) => MrdVersion2,

            [0x1f, 0x8b, ..] => "it is compressed with gzip. Unpack it first.",
            [0x80, >= 2 and <= 5, 0x8a, 0x0a, 0x6c, 0xfc, ..] => PyTorch,
            [0x80, >= 2 and <= 5, not 0, ..] => Pickle,
            _ when head.StartsWith("cnumpy"u8) => Pickle,
            _ when head.StartsWith("MATLAB"u8) => "the file is cut off or damaged: its MATLAB header is incomplete.",
            _ when head.StartsWith("# Created by Octave"u8)
                    || head.StartsWith("# name: "u8)
                    || head.StartsWith("Octave-1-"u8) =>
                "it is in Octave's own format. Save it again with: save -v7 scan.mat",
            _ when IsMatlab4(head) => "it is a MATLAB 4 file. Load it, and save it again with: save -v7 scan.mat",
            _ when head.IndexOf("<XProtocol>"u8) >= 0 => Siemens,
            _ when head.IndexOf("GE_MED_NMR"u8) >= 0 => GePFile,
            _ when head.IndexOf("Gyroscan SW release"u8) >= 0 => Philips,
            _ when head.StartsWith("# === DATA DESCRIPTION FILE"u8) =>
                "it is a Philips export. A .list and .data pair holds raw data: convert it to ISMRMRD. "
                    + "PAR/REC holds finished images.",
            _ when head.StartsWith("##TITLE="u8) => Bruker,
            _ => null,
        };

    /// <summary>Vendors' sample files are bare numbers, and are known by the files beside them.</summary>
    private static string? ByName(string path) =>
        Path.GetExtension(path).ToUpperInvariant() switch
        {
            _ when IsBrukerFolder(Path.GetDirectoryName(Path.GetFullPath(path))!) => Bruker,
            ".DAT" => Siemens,
            ".7" => GePFile,
            ".LAB" or ".SIN" or ".RAW" or ".LIST" => Philips,
            ".DATA" when File.Exists(Path.ChangeExtension(path, ".list")) => Philips,
            ".CFL" => "a BART .cfl needs its .hdr beside it, and there is none.",
            ".HDR" => "it is not a BART header with its .cfl beside it.",
            _ => null,
        };

    private static string Siemens =>
        "it looks like Siemens raw data (.dat, twix), and is cut off or damaged at its start. Export it again.";

    private static bool IsBrukerFolder(string folder) =>
        File.Exists(Path.Combine(folder, "acqp")) && File.Exists(Path.Combine(folder, "method"));

    private static bool Holds(ReadOnlySpan<byte> head, int offset, ReadOnlySpan<byte> mark) =>
        head.Length > offset && head[offset..].StartsWith(mark);

    /// <summary>
    /// It has no signature: five small numbers (type, rows, columns, complex, name length), then the name.
    /// </summary>
    private static bool IsMatlab4(ReadOnlySpan<byte> head)
    {
        if (head.Length < 22)
            return false;
        var fields = MemoryMarshal.Cast<byte, int>(head[..20]).ToArray();
        if (head[16] == 0)
            BinaryPrimitives.ReverseEndianness(fields, fields);
        return fields is [>= 0 and < 1100, > 0, > 0, 0 or 1, > 1 and < 64]
            && char.IsAsciiLetter((char)head[20])
            && Holds(head, 19 + fields[4], [0]);
    }
}

namespace Pmri.Formats.Arrays;

/// <summary>A file of named numeric arrays, told by its content. It owns whatever was opened to read them.</summary>
internal class ArrayFile(string path, string format) : IDisposable
{
    public const int MaxArrays = 10_000;
    private readonly List<IDisposable> owned = [];
    private readonly List<StoredArray> arrays = [];

    public string Name { get; } = Path.GetFileName(path);

    public string Location => path;

    public string Format => format;

    public IReadOnlyList<StoredArray> Arrays => arrays;

    public static ArrayFile Open(string path) =>
        ReadErrors.Guard(Path.GetFileName(path) is { Length: > 0 } name ? name : path, () =>
        {
            var bytes = OpenBytes(CflFile.HeaderOf(path) is null ? path : CflFile.DataOf(path));
            ArrayFile? file = null;
            try
            {
                var head = bytes.Peek(0, 1024);
                var (opened, list) = Identify(path, head, bytes);
                (file = opened).Own(bytes);
                list(file, bytes);
                return file;
            }
            catch
            {
                file?.Dispose();
                bytes.Dispose();
                throw;
            }
        });

    public static bool Exists(string path) => File.Exists(path) || CflFile.HeaderOf(path) is not null;

    /// <summary>Splits <c>file:variable</c>. A colon in the name of a file that exists splits nothing.</summary>
    public static (string Path, string? Variable) SplitReference(string reference)
    {
        var colon = Exists(reference) ? -1 : reference.LastIndexOf(':');
        return colon > 0 ? (reference[..colon], reference[(colon + 1)..]) : (reference, null);
    }

    public void Add(StoredArray array) =>
        arrays.Add(
            arrays.Count < MaxArrays
                ? array
                : throw new InvalidInputException(
                    Invariant($"it holds more than {MaxArrays:N0} arrays, which is the limit.")
                )
        );

    public StoredArray? Find(string name) => arrays.Find(array => array.Name == name.TrimStart('/'));

    public string Listing() =>
        arrays.Count == 0 ? "no numeric array" : string.Join(", ", arrays.Take(12)) + (arrays.Count > 12 ? ", …" : "");

    public T Own<T>(T resource)
        where T : IDisposable
    {
        owned.Add(resource);
        return resource;
    }

    public void Dispose() => owned.ForEach(resource => resource.Dispose());

    private static ByteSource OpenBytes(string path)
    {
        if (Directory.Exists(path))
            throw new InvalidInputException("it is a folder. Name a file in it.");
        try
        {
            var bytes = ByteSource.Open(path);
            if (bytes.Length > 0)
                return bytes;
            bytes.Dispose();
            throw new InvalidInputException("the file is empty.");
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new InvalidInputException($"there is no such file ({Text.OneLine(path)}).", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or NotSupportedException)
        {
            throw new InvalidInputException($"it cannot be read as a file: {error.Message}", error);
        }
    }

    private static (ArrayFile File, Action<ArrayFile, ByteSource> List) Identify(
        string path,
        ReadOnlySpan<byte> head,
        ByteSource bytes
    )
    {
        if (head.StartsWith("version https://git-lfs"u8))
        {
            throw new InvalidInputException(
                "it is a Git LFS pointer, not the data. Fetch the data with 'git lfs pull'."
            );
        }
        if (head.StartsWith(NpyFile.Magic))
            return (new(path, "NumPy"), NpyFile.List);
        if (CflFile.HeaderOf(path) is { } header)
            return (new(CflFile.DataOf(path), CflFile.Format), (file, data) => CflFile.List(file, data, header));
        if (head.StartsWith("PK\x03\x04"u8))
            return (new(path, "NumPy archive"), NpyFile.ListArchive);
        if (head.StartsWith(Hdf5File.Magic) || head.Length > 512 && head[512..].StartsWith(Hdf5File.Magic))
        {
            return (new Hdf5File(path, isMatlab: head.StartsWith("MATLAB"u8)), (file, data) =>
                ((Hdf5File)file).List(data)
            );
        }
        if (head.Length >= 128 && head[126..128] is [(byte)'I', (byte)'M'] or [(byte)'M', (byte)'I'])
            return (new(path, "MATLAB 5"), MatFile.List);
        if (NiftiFile.Matches(head, bytes))
            return (new(path, NiftiFile.Format), NiftiFile.List);
        throw new InvalidInputException(Unsupported(Path.GetExtension(path).ToUpperInvariant(), head));
    }

    private static string Unsupported(string extension, ReadOnlySpan<byte> head) =>
        extension switch
        {
            _ when head.Length > 132 && head[128..].StartsWith("DICM"u8) =>
                "it is DICOM, which holds finished images. Export the raw k-space and convert it to ISMRMRD.",
            _ when head.StartsWith((ReadOnlySpan<byte>)[0x1f, 0x8b]) => "it is compressed with gzip. Unpack it first.",
            _ when head.StartsWith("MATLAB"u8) => "the file is cut off or damaged: its MATLAB header is incomplete.",
            _ when extension == ".DAT" || head.IndexOf("<XProtocol>"u8) >= 0 =>
                "it looks like Siemens raw data (.dat, twix), which is not supported. "
                    + "Convert it with siemens_to_ismrmrd or 'bart twixread'.",
            ".7" => "it looks like a GE P-file, which is not supported. Convert it with ge_to_ismrmrd.",
            ".LAB" or ".SIN" or ".RAW" or ".LIST" =>
                "it looks like Philips raw data, which is not supported. Convert it with philips_to_ismrmrd.",
            ".CFL" => "a BART .cfl needs its .hdr beside it, and there is none.",
            ".HDR" => "it is not a BART header with its .cfl beside it.",
            _ => "it is cut off, or not in a known format (ISMRMRD, fastMRI, MATLAB 5 to 7.3, "
                + "NumPy .npy or .npz, BART .cfl).",
        };
}

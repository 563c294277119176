using Pmri.Formats.Bytes;
using Pmri.Formats.Hdf5;

namespace Pmri.Formats.Arrays;

/// <summary>A file of named numeric arrays, told by its content. It owns whatever was opened to read them.</summary>
internal class ArrayFile(string path, string format) : IDisposable
{
    public const int MaxArrays = 10_000;
    private readonly List<IDisposable> owned = [];
    private readonly List<StoredArray> arrays = [];
    private readonly OrderedDictionary<string, string> skipped = [];

    public string Name { get; } = Path.GetFileName(Path.TrimEndingDirectorySeparator(path));

    public string Location => path;

    public string Format => format;

    public IReadOnlyList<StoredArray> Arrays => arrays;

    /// <summary>A sentence on each variable that may hold data and cannot be read.</summary>
    public IEnumerable<string> Skipped => skipped.Values.Take(4);

    private static ReadOnlySpan<byte> ZipMagic => "PK\x03\x04"u8;

    public static ArrayFile Open(string path) =>
        ReadErrors.Guard(Path.GetFileName(path) is { Length: > 0 } name ? name : path, () =>
        {
            if (DicomFile.IsAt(path))
                return new DicomFile(path);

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

    /// <summary>Whether it begins as a file does that scans come in. BART's have no signature.</summary>
    public static bool HasSignature(string path, ByteSource bytes)
    {
        ReadOnlySpan<byte> head = bytes.Peek(0, 1024);
        return head.StartsWith(NpyFile.Magic)
            || head.StartsWith(ZipMagic)
            || head.StartsWith("MATLAB"u8)
            || Hdf5Source.FindStart(bytes) is not null
            || SiemensFile.Matches(path, head);
    }

    /// <summary>Splits <c>file:variable</c>. A colon in the name of a file that exists splits nothing.</summary>
    public static (string Path, string? Variable) SplitReference(string reference)
    {
        var colon = Exists(reference) || Directory.Exists(reference) ? -1 : reference.LastIndexOf(':');
        var isDrive = colon < Path.GetPathRoot(reference.AsSpan()).Length;
        return colon > 0 && !isDrive ? (reference[..colon], reference[(colon + 1)..]) : (reference, null);
    }

    public void Add(StoredArray array) =>
        arrays.Add(
            arrays.Count < MaxArrays
                ? array
                : throw new InvalidInputException(
                    Invariant($"it holds more than {MaxArrays:N0} arrays, which is the limit.")
                )
        );

    /// <param name="name">A variable that cannot be read.</param>
    /// <param name="reason">The rest of a sentence that begins with its name.</param>
    public void Skip(string name, string reason) => skipped[name] = $"{Text.Excerpt(name)} {reason}.";

    /// <exception cref="InvalidInputException">The variable is there, and cannot be read.</exception>
    public StoredArray? Find(string name)
    {
        name = name.TrimStart('/');
        var reason = skipped.GetValueOrDefault(name) ?? skipped.GetValueOrDefault(name.Split('.', '{', '(')[0]);
        return arrays.Find(array => array.Name == name)
            ?? (reason is null ? null : throw new InvalidInputException(reason));
    }

    public bool Has(string name) => arrays.Exists(array => array.Name == name);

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
            throw new InvalidInputException(ForeignFormats.DescribeFolder(path));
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
        if (head.StartsWith(ZipMagic))
            return (new(path, "NumPy archive"), NpyFile.ListArchive);
        if (Hdf5Source.FindStart(bytes) is { } start)
        {
            var hdf5 = new Hdf5File(path, isMatlab: head.StartsWith("MATLAB"u8));
            return (hdf5, (_, data) => hdf5.List(new Hdf5Source(data, start)));
        }
        if (head.Length >= 128 && head[126..128] is [(byte)'I', (byte)'M'] or [(byte)'M', (byte)'I'])
            return (new(path, "MATLAB 5"), MatFile.List);
        if (NiftiFile.Matches(bytes))
            return (new(path, NiftiFile.Format), NiftiFile.List);
        if (SiemensFile.Matches(path, head))
            return (new SiemensFile(path, bytes), (_, _) => { });
        throw new InvalidInputException(ForeignFormats.Describe(path, head));
    }
}

namespace Pmri.Formats.Output;

/// <summary>
/// Writes a volume an image at a time, in the order of its layout. A new format is a subclass, listed in <see
/// cref="Formats"/>.
/// </summary>
internal abstract class VolumeWriter(VolumeLayout layout) : IDisposable
{
    private static readonly Dictionary<string, Func<string, VolumeLayout, PendingFiles, VolumeWriter>> Formats = new()
    {
        ["nii.gz"] = (path, layout, files) => new NiftiWriter(files.Create(path), layout, zipped: true),
        ["nii"] = (path, layout, files) => new NiftiWriter(files.Create(path), layout, zipped: false),
        ["npy"] = (path, layout, files) => new NpyWriter(files.Create(path), layout),
        ["cfl"] = (path, layout, files) => new CflWriter(files.Create(path), files.Create(path[..^3] + "hdr"), layout),
        ["mat"] = (path, layout, files) => new MatWriter(files.Create(path), layout),
        ["h5"] = (path, layout, files) => new FastMriWriter(files.Create(path), layout),
        ["png"] = (path, layout, files) => new MontageWriter(files.Create(path), layout),
    };

    public static IReadOnlyCollection<string> Extensions => Formats.Keys;

    protected VolumeLayout Layout => layout;

    public static string? FindExtension(string path) =>
        Formats.Keys.FirstOrDefault(extension => path.EndsWith("." + extension, StringComparison.OrdinalIgnoreCase));

    public static string ExtensionOf(string path) =>
        FindExtension(path)
        ?? throw new InvalidInputException(
            $"The format of {Text.Excerpt(path)} is not known from its name. "
                + $"End it in .{string.Join(", .", Formats.Keys)}."
        );

    /// <summary>
    /// Where the parameters that made an image are recorded: <c>image.nii.gz</c> has <c>image.json</c>.
    /// </summary>
    public static string SidecarOf(string path) => path[..^ExtensionOf(path).Length] + "json";

    public static VolumeWriter Create(string path, VolumeLayout layout, PendingFiles files) =>
        Formats[ExtensionOf(path)](path, layout, files);

    /// <summary>
    /// Refuses, before any work is done, a path that cannot be written or a volume too large for its format.
    /// </summary>
    public static void Check(string path, VolumeLayout layout)
    {
        using var files = new PendingFiles();
        Create(path, layout, files).Dispose();
    }

    /// <summary>One or more images, each with its first axis fastest.</summary>
    public static T[] ColumnMajor<T>(T[] images, int rows, int columns)
        where T : struct
    {
        var transposed = GC.AllocateUninitializedArray<T>(images.Length);
        for (var start = 0; start < images.Length; start += rows * columns)
        {
            for (var column = 0; column < columns; column++)
            {
                for (var row = 0; row < rows; row++)
                    transposed[start + column * rows + row] = images[start + row * columns + column];
            }
        }

        return transposed;
    }

    public abstract void Write(float[] image);

    public virtual void Finish() { }

    public virtual void Dispose() { }

    protected float[] ColumnMajor(float[] image) => ColumnMajor(image, layout.Rows, layout.Columns);
}

using Pmri.Formats.Arrays;
using Pmri.Formats.FastMri;
using Pmri.Formats.Ismrmrd;
using Pmri.Formats.Scans;

namespace Pmri.Formats;

/// <summary>An open input file, read a slice at a time by one thread.</summary>
public sealed class Scan : IDisposable
{
    private readonly ScanContext context;
    private readonly ISliceSource source;

    private Scan(ScanContext context, ISliceSource source)
    {
        this.context = context;
        this.source = source;
    }

    /// <summary>Without its folder.</summary>
    public string FileName => context.File.Name;

    /// <summary>The kind of file, in words.</summary>
    public string Format => context.Format;

    /// <summary>How its images stack.</summary>
    public VolumeLayout Layout => source.Layout;

    /// <summary>What the file holds.</summary>
    public IReadOnlyList<string> Found => context.Found;

    /// <summary>What was inferred and could be wrong.</summary>
    public IReadOnlyList<string> Assumed => context.Assumed;

    /// <summary>What is done to the data before it is reconstructed.</summary>
    public IReadOnlyList<string> Steps => context.Steps;

    /// <summary>Opens a file of any format that <c>pmri recon</c> takes.</summary>
    /// <param name="path">The file.</param>
    /// <param name="options">What the file does not say about itself.</param>
    /// <exception cref="InvalidInputException">It cannot be read, or is ambiguous.</exception>
    public static Scan Open(string path, ScanOptions? options = null)
    {
        options ??= new();
        var context = new ScanContext(ArrayFile.Open(path), options);
        try
        {
            return ReadErrors.Guard(context.File.Name, () =>
            {
                var source =
                    context.File is Hdf5File hdf5 && IsmrmrdScan.FindGroup(hdf5, options.Variable) is { } group
                        ? IsmrmrdScan.Open(context, group)
                    : FastMriScan.Matches(context) ? FastMriScan.Open(context)
                    : ArrayScan.Open(context);
                return new Scan(
                    context,
                    options.Reference is null
                        ? source
                        : new ReferencedSource(source, context.Find(options.Reference, "--reference"), context)
                );
            });
        }
        catch
        {
            context.Dispose();
            throw;
        }
    }

    /// <summary>The k-space of one of the layout's images.</summary>
    /// <exception cref="InvalidInputException">The file is damaged there.</exception>
    public KSpaceSlice Read(int index) => ReadErrors.Guard(FileName, () =>
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)Layout.Images);
            var slice = source.Read(index).CheckFinite(Layout.Images == 1 ? "it" : Invariant($"slice {index}"));
            if (context.Assumed.Count < 20 && index == Layout.Slices / 2)
                WarnIfOffCentre(slice);
            return slice;
        });

    /// <inheritdoc/>
    public void Dispose() => context.Dispose();

    private void WarnIfOffCentre(KSpaceSlice slice)
    {
        if (slice.Sampling is not CartesianSampling || slice.Peak() == 0)
            return;
        var peak = slice.Sampling.Frequency(
            System.Numerics.Tensors.TensorPrimitives.IndexOfMaxMagnitude(slice.Floats) / 2 % slice.Sampling.Count
        );
        var rows = peak.Re * slice.Shape.Rows;
        var columns = peak.Im * slice.Shape.Columns;
        if (Math.Abs(rows) > 3 + slice.Shape.Rows / 32 || Math.Abs(columns) > 3 + slice.Shape.Columns / 32)
        {
            context.Assume(
                Invariant(
                    $"K-space is centred, although its strongest sample lies {rows:F0} and {columns:F0} "
                        + $"samples off the centre. If the array holds coil images, add --domain image."
                )
            );
        }
    }
}

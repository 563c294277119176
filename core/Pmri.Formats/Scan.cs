using Pmri.Formats.Arrays;
using Pmri.Formats.Diagnosis;
using Pmri.Formats.Opening;
using Pmri.Formats.Scans;
using Pmri.Reconstruction.Settings;

namespace Pmri.Formats;

/// <summary>An open input file, read a slice at a time by one thread.</summary>
public sealed class Scan : IDisposable
{
    /// <summary>The smallest float with all its digits.</summary>
    private const double SmallestPeak = 1.2e-38;

    private readonly OpenScan open;
    private readonly ScanContext context;
    private readonly Lazy<string?> diagnosis;
    private bool hasSignal;

    private Scan(string path, ScanOptions options)
    {
        open = OpenScan.Of(path, options);
        context = open.Context;
        diagnosis = new(() => ReadErrors.Guard(FileName, () => Doctor.Examine(open, path, options)));
    }

    /// <summary>Without its folder.</summary>
    public string FileName => context.File.Name;

    /// <summary>The kind of file, in words.</summary>
    public string Format => context.Format;

    /// <summary>How its images stack.</summary>
    public VolumeLayout Layout => open.Slices.Layout;

    /// <summary>What the file holds.</summary>
    public IReadOnlyList<string> Found => context.Found;

    /// <summary>What was inferred and could be wrong.</summary>
    public IReadOnlyList<string> Assumed => context.Assumed;

    /// <summary>What is done to the data before it is reconstructed.</summary>
    public IReadOnlyList<string> Steps => context.Steps;

    /// <summary>
    /// Reasons to think that its images will be wrong, each with what to do. The first call reads a slice or a few, and
    /// what shows in one slice only, such as a spike, is added when that slice is read.
    /// </summary>
    public IReadOnlyList<string> Doubts =>
        [
            .. new[] { Underflow ?? diagnosis.Value, context.HeedsSpikes ? context.Spike : null }.OfType<string>(),
            .. context.Doubts,
        ];

    /// <summary>A complex sample's standard deviation by the noise scan; null if there is none.</summary>
    internal double? Noise => open.Noise;

    /// <summary>Its layout's axes, with the slices called planes where they are neighbours in a 3D scan.</summary>
    internal GroupAxis[] GroupAxes
    {
        get
        {
            var hasNoGap = Layout.Choice is not { Numbers: var chosen } || chosen[^1] - chosen[0] < chosen.Length;
            var slices = Layout.IsSplit && hasNoGap ? JointAxis.Plane : VolumeLayout.SliceAxis;
            return
            [
                .. Layout
                    .Axes.Where(axis => axis.Length > 1)
                    .Select(axis => new GroupAxis(
                        axis.Name == VolumeLayout.SliceAxis ? slices : axis.Name,
                        axis.Length
                    )),
            ];
        }
    }

    /// <summary>The axes of a scan that is an array, in its own order.</summary>
    internal string[]? StoredAxes => open.Encoded.Axes?.InOrder;

    /// <summary>The axis that a temporal basis runs along, if one was given.</summary>
    internal string? BasisAxis => open.BasisAxis;

    /// <summary>Says so if all that has been read is lost in single precision.</summary>
    internal string? Underflow =>
        !hasSignal && Faint is { } faint
            ? Invariant(
                $"Its values reach only {faint.LargestDouble:0.#e0}, too small for single precision. Scale the data up."
            )
            : null;

    private StoredArray? Faint =>
        context.File.Arrays.FirstOrDefault(array => array.LargestDouble is > 0 and < SmallestPeak);

    /// <summary>Opens a file of any format that <c>pmri recon</c> takes.</summary>
    /// <param name="path">The file.</param>
    /// <param name="options">What the file does not say about itself.</param>
    /// <exception cref="InvalidInputException">It cannot be read, or is ambiguous.</exception>
    public static Scan Open(string path, ScanOptions? options = null) => new(path, options ?? new());

    /// <summary>The k-space of one of the layout's images.</summary>
    /// <exception cref="InvalidInputException">The file is damaged there.</exception>
    public KSpaceSlice Read(int index)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)Layout.Images);
        var name = Layout.Images == 1 ? "it" : ImageNames.Of(Layout, [index]);
        var slice = ReadErrors.Guard(FileName, () => open.Slices.Read(index).CheckFinite(name));

        // An array that is only rounding, such as an imaginary part, is no loss beside one that is not.
        hasSignal |= Faint is not null && slice.Peak() >= SmallestPeak;
        return slice;
    }

    /// <inheritdoc/>
    public void Dispose() => open.Dispose();

    /// <summary>Closes another file when the scan is closed.</summary>
    internal ArrayFile Own(ArrayFile file) => context.File.Own(file);
}

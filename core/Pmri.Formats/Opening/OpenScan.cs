using Pmri.Formats.Arrays;
using Pmri.Formats.Scans;
using Pmri.Formats.Stages;

namespace Pmri.Formats.Opening;

/// <summary>A scan with everything between its reader and its slices, in order.</summary>
internal sealed class OpenScan : IDisposable
{
    private OpenScan(ScanContext context)
    {
        Context = context;
        Encoded = ScanReaders.Open(context);
        var conventions = new Conventions(Encoded, context.Options);
        Planes = SliceSource.KeepingMiddle(conventions.Apply(Encoded));
        Masking = Masking.Of(Encoded, conventions, context);

        var source = Masking?.Apply(Planes) ?? Planes;
        source = Averages.Apply(
            Encoded.IsCartesian ? SpikeWatch.Add(source, context) : source,
            Encoded.Partitions,
            context
        );
        if (!Encoded.IsCartesian)
            source = new SpokeCorrections(source, Encoded, context);
        if (context.Options.SpokesPerFrame is { } spokesPerFrame)
            source = new StreamFrames(source, spokesPerFrame, context);
        source = Calibrated(source, conventions);
        source = Cropped(source);
        if (context.Options.Maps is { } maps)
            source = new GivenMaps(source, context.Find(maps, "--maps"), Encoded, context);
        if (context.Options.Basis is { } basis)
        {
            var confined = new GivenBasis(source, context.Find(basis, "--basis"), context);
            (source, BasisAxis) = (confined, confined.Axis);
        }

        if (Companions.LearnNoise(Encoded, context) is { } noise)
            (source, Noise) = (SliceSource.Map(source, noise.Whitening.Apply), noise.Noise);
        if (source.Layout.Axes.All(axis => axis.IsPlace))
            source = SliceSource.Map(source, slice => slice with { OwnsCalibration = slice.Calibration is not null });
        var framed = Framing.Square(Referenced(source), context);
        Slices = new SliceSource(Described(framed.Layout), SliceSource.KeepingMiddle(framed).Read);
    }

    public ScanContext Context { get; }

    public EncodedScan Encoded { get; }

    /// <summary>In pmri's conventions, and otherwise as stored.</summary>
    public ISliceSource Planes { get; }

    public Masking? Masking { get; }

    public ISliceSource Slices { get; }

    /// <summary>A complex sample's standard deviation by the noise scan; null if there is none.</summary>
    public double? Noise { get; }

    /// <summary>Null without <c>--basis</c>.</summary>
    public string? BasisAxis { get; }

    public static OpenScan Of(string path, ScanOptions options)
    {
        ScanOptionNames.Check(options);
        var context = new ScanContext(ArrayFile.Open(path), options);
        try
        {
            return ReadErrors.Guard(context.File.Name, () => new OpenScan(context));
        }
        catch
        {
            context.Dispose();
            throw;
        }
    }

    public void Dispose() => Context.Dispose();

    private VolumeLayout Described(VolumeLayout layout)
    {
        var acquisition = Encoded.Acquisition;
        if (Context.Options.Acquisition is { } given)
            acquisition = GivenAcquisition.Apply(given, acquisition ?? new() { IsVolume = layout.IsSplit }, layout);
        if (Context.Options.CorrectShading)
            Context.Step("The coils' shading is evened out in the image that is written, after it is scored.");
        return layout with { Acquisition = acquisition, CorrectsShading = Context.Options.CorrectShading };
    }

    private ISliceSource Calibrated(ISliceSource source, Conventions conventions)
    {
        if (Companions.OpenCalibration(Encoded, conventions, Context) is { } reference)
            return new GivenCalibration(source, Encoded, reference, Context);
        return Encoded.IsCartesian ? PooledCalibration.Add(source, Encoded.Partitions, Context) : source;
    }

    private ISliceSource Cropped(ISliceSource source)
    {
        var cropped = Encoded.IsCartesian
            ? Interpolation.Apply(SliceSource.Map(source, slice => Readout.CropTo(slice, slice.Output)), Context)
            : source;
        if (Encoded.Partitions > 1)
            return new VolumeSplitter(cropped, Encoded, Context);
        if (Context.Options.Order == "input")
            Context.Assume("--order changes nothing here: it is for a 3D scan's k-space.");
        return cropped;
    }

    /// <summary>
    /// The slices that were chosen, with their reference. That may be of the whole scan, or of those alone.
    /// </summary>
    private ISliceSource Referenced(ISliceSource source)
    {
        var named = Context.Options.Reference is { } name ? Context.Find(name, "--reference") : null;
        if (named is DicomImages dicom)
            return ReferencedSource.Of(Framing.Choose(source, Context), dicom, Context);
        if (
            (named ?? Encoded.Reference) is { } reference
            && ReferencedSource.Reader(reference, source.Layout) is not null
        )
            return Framing.Choose(new ReferencedSource(source, reference, Context), Context);

        var chosen = Framing.Choose(source, Context);
        return named is null ? chosen : new ReferencedSource(chosen, named, Context);
    }
}

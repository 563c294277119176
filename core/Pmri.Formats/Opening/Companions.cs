using Pmri.Formats.Arrays;
using Pmri.Formats.Readouts;
using Pmri.Formats.Scans;
using Pmri.Formats.Stages;

namespace Pmri.Formats.Opening;

/// <summary>
/// Opens the reference scan and the noise scan that go with a scan: its own, or those that the options name.
/// </summary>
internal static class Companions
{
    private const int MaxNoiseValues = 1 << 24;

    /// <summary>Null if there is none beside the scan's own readouts.</summary>
    public static EncodedScan? OpenCalibration(EncodedScan scan, Conventions conventions, ScanContext context)
    {
        var array = scan.Calibration;
        if (context.Options.Calibration is { } named)
        {
            var (file, variable) = context.Locate(named, "--calibration");
            var own = new ScanContext(file, new());
            if (ScanReaders.FindReadouts(own, variable) is { } readouts)
                return Converted(
                    ReadErrors.Guard(file.Name, () => ReadoutScan.Open(readouts, own, servesAsReference: true))
                );
            array = ScanContext.Choose(file, variable, "--calibration");
        }

        if (array is null)
            return null;
        context.Found.Add($"A reference scan, {array}.");
        var quiet = new ScanContext(
            context.File,
            new() { Domain = context.Options.Domain, RealImag = array.IsComplex ? null : context.Options.RealImag }
        );
        var complex = RealArrays.Complete(array, quiet);
        if (complex.Length == 0)
            throw new InvalidInputException($"--calibration {array} holds no samples.");
        return Converted(ArrayScan.Open(GivenCalibration.NameAxes(complex, scan), quiet));

        EncodedScan Converted(EncodedScan reference) =>
            reference with
            {
                Source = Averages.Merge(conventions.Apply(reference), context),
            };
    }

    /// <summary>
    /// The whitening keeps the mean noise level, so the noise scan's length and dwell time do not matter to it.
    /// </summary>
    /// <returns>Also that level in a sample, once the averages are merged. Null if no noise scan is used.</returns>
    public static (CoilMixing Whitening, double Noise)? LearnNoise(EncodedScan scan, ScanContext context)
    {
        var options = context.Options;
        if (options.NoWhitening)
        {
            options.Refuse("a run with --no-whitening", "noise");
            return null;
        }

        var noise = options.Noise is { } named ? OpenNoise(named, scan.Coils, context) : scan.Noise?.Invoke();
        var whitening = noise?.Whitening();
        if (whitening is not null)
            context.Step(
                "The noise is whitened, keeping its mean variance and so the scanner's intensity unit; "
                    + "--no-whitening turns that off."
            );
        else if (options.Noise is not null)
            throw new InvalidInputException(
                Invariant(
                    $"--noise cannot be used: it needs at least {10 * scan.Coils} samples from each of the "
                        + $"scan's {scan.Coils} coils, and noise in all of them."
                )
            );
        else if (noise is not null)
            context.Assume(
                "The noise is white: the noise scan is too short, silent, or from other coils, and is not used."
            );
        else if (scan.DependsOnNoiseScan)
            context.Assume(
                "The noise is white. The header names a noise scan that is not in this file, so whitening is "
                    + "skipped; --noise takes that file."
            );
        var averages = scan.MergedAverages * (options.KeepsAverages ? 1 : scan.Source.Layout.LengthOf(AxisMap.Average));
        return whitening is null ? null : (whitening, noise!.Deviation(scan.Dwell) / Math.Sqrt(averages));
    }

    private static NoiseScan OpenNoise(string named, int coils, ScanContext context)
    {
        var (file, variable) = context.Locate(named, "--noise");
        if (ScanReaders.FindReadouts(new ScanContext(file, new() { Sequence = "none" }), variable) is { } readouts)
            return ReadErrors.Guard(file.Name, () => ReadoutScan.ReadNoise(readouts, coils));

        var array = ScanContext.Choose(file, variable, "--noise");
        var coilAxes = Array.FindAll(array.LongAxes, axis => array.Shape[axis] == coils);
        if (!array.IsComplex || coilAxes.Length != 1 || array.Length is 0 or > MaxNoiseValues)
            throw new InvalidInputException(
                Invariant(
                    $"--noise {array} must be complex samples, at most {MaxNoiseValues:N0}, with exactly one "
                        + $"axis of the scan's {coils} coils."
                )
            );
        return new(coils, [new BlockReader(array, [.. coilAxes, .. array.LongAxes.Except(coilAxes)], []).Read(0)]);
    }
}

using Pmri.Reconstruction.Catalogue;

namespace Pmri.Studies.Points;

/// <summary>What jobs of format 1 did not record. Their points are numbered by it, so it must never change.</summary>
internal static class Format1
{
    private static readonly string[] OfCalibration = ["window", "nullThreshold", "phaseFreedom", "tikhonov"];
    private static readonly string[] OfMagnitude = ["keepSamples", "lambda2", "gamma2", "cone", "slack", "smoothing"];

    public static MethodRecord RecordOf(IEnumerable<string> parameters) =>
        new(Version: 1, Build: null, [.. parameters.Where(IsMethodsOwn).Select(Record)], Arrays: []);

    private static bool IsMethodsOwn(string name) =>
        MethodCatalogue.BuiltIn.ParameterNamed(name).Stage != Stage.Sampling;

    private static ParameterRecord Record(string name)
    {
        // A released parameter goes on taking every value that it took.
        var parameter = MethodCatalogue.BuiltIn.ParameterNamed(name);
        return new(name, StageOf(name), [.. parameter.Words], parameter.Range);
    }

    private static Stage StageOf(string name)
    {
        if (OfCalibration.Contains(name))
            return Stage.Calibration;
        return OfMagnitude.Contains(name) ? Stage.Magnitude : Stage.CoilImages;
    }
}

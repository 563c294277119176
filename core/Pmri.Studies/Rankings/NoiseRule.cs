using Pmri.Studies.Plans;

namespace Pmri.Studies.Rankings;

/// <summary>Chooses, from the noise level, the parameters that act after step 1.</summary>
internal static class NoiseRule
{
    /// <summary>Above this share of the image's scale, the acquired samples do more harm than good.</summary>
    public const double Noisy = 0.031;

    public static Dictionary<string, string> Advise(IEnumerable<DatasetManifest> datasets)
    {
        var noisy = datasets.Average(dataset => dataset.IsCartesian ? dataset.Noise : 0) > Noisy;
        return new()
        {
            [Parameters.KeepSamples.Name] = noisy ? "false" : "true",
            [Parameters.Smoothing.Name] = noisy ? "1.5" : "0",
            [Parameters.Lambda2.Name] = noisy ? "0.05" : "0.01",
        };
    }

    /// <summary>How far a point's later parameters are from the advice, or else from their defaults.</summary>
    public static double Distance(ReconstructionSettings settings, Dictionary<string, string> advice)
    {
        return settings.Method.AllParameters.Where(parameter => parameter.Stage == Stage.Magnitude).Sum(DistanceOf);

        double DistanceOf(Parameter parameter)
        {
            var advised = advice.GetValueOrDefault(parameter.Name, parameter.Default);
            if (settings.Parsed.NumberOf(parameter.Name) is { } value && Parameter.TryParse(advised, out var target))
                return Math.Abs(value - target);
            return settings.Values[parameter.Name] == advised ? 0 : 1;
        }
    }
}

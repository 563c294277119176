using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Settings;

/// <summary>Between an <see cref="Undersampling"/> and the parameters that spell it.</summary>
internal static class UndersamplingValues
{
    /// <summary>fastMRI keeps 8% at 4× and 4% at 8×.</summary>
    private const double CentreTimesRate = 0.32;

    private const double DiscCentre = 0.1;

    public static Undersampling Read(ParameterValues values)
    {
        var share = values.Declares(Parameters.PartialFourier) ? values.Get(Parameters.PartialFourier) : 1;
        return ReadPattern(values) with { PartialFourier = share < 1 ? share : null };
    }

    private static Undersampling ReadPattern(ParameterValues values)
    {
        var rate = values.Get(Parameters.Acceleration);
        var pattern = values.Get(Parameters.Pattern);
        var mask = values.TextOf(Parameters.Mask.Name);
        if (mask != Parameters.Mask.Default)
            return new(1, 0) { Pattern = MaskPattern.Mask, Mask = mask };
        if (pattern == MaskPattern.Mask)
            throw new InvalidInputException("pattern=mask needs mask=FILE.");
        if (rate == 1)
            return new(1, 0);
        if (pattern == MaskPattern.Regular)
            return double.IsInteger(rate)
                ? new((int)rate, values.Get(Parameters.CentreLines))
                : throw new InvalidInputException(
                    Invariant($"R cannot be '{rate}': it takes a whole number, unless a pattern is given.")
                );

        var usual = pattern == MaskPattern.Poisson ? DiscCentre : Math.Round(CentreTimesRate / rate, 4);
        return new(1, 0)
        {
            Pattern = pattern,
            Rate = rate,
            Centre = values.Get(Parameters.Centre) ?? usual,
            Seed = values.Get(Parameters.Seed),
        };
    }

    public static (Parameter Parameter, string Text)[] Spell(Undersampling undersampling)
    {
        var isSeeded = undersampling.Rate > 0;
        return
        [
            (Parameters.Acceleration, Parameter.Format(isSeeded ? undersampling.Rate : undersampling.Factor)),
            (Parameters.CentreLines, Parameter.Format(undersampling.CentreLines)),
            (Parameters.Pattern, Parameters.Pattern.Words[(int)undersampling.Pattern]),
            (Parameters.Centre, isSeeded ? Parameter.Format(undersampling.Centre) : Parameters.Centre.Default),
            (Parameters.Seed, Parameter.Format(undersampling.Seed)),
        ];
    }
}

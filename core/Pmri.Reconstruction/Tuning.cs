namespace Pmri.Reconstruction;

internal static class Tuning
{
    public static readonly Dictionary<string, double> Values = [];

    public static float Get(string name, double fallback) => (float)Values.GetValueOrDefault(name, fallback);
}

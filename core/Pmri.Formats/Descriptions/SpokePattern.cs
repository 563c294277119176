using System.Globalization;
using System.Runtime.CompilerServices;

namespace Pmri.Formats;

/// <summary>A radial trajectory that <c>--trajectory</c> gives by its name.</summary>
/// <param name="Name">As it is spelt.</param>
/// <param name="Turns">
/// Of even spokes, the turns that they span together; of others, the turns from one to the next.
/// </param>
/// <param name="IsEven">Whether they are evenly spaced, and begin again in each image.</param>
internal sealed record SpokePattern(string Name, double Turns, bool IsEven)
{
    public const string Names = "radial, radial360, golden, golden360 or tiny-golden:N";

    private const string Tiny = "tiny-golden:";
    private const double GoldenRatio = 1.618033988749895;

    /// <returns>Null if the text is no such name.</returns>
    public static SpokePattern? Parse(string name) =>
        name switch
        {
            "radial" => new(name, 0.5, IsEven: true),
            "radial360" => new(name, 1, IsEven: true),
            "golden" => new(name, 0.5 / GoldenRatio, IsEven: false),
            "golden360" => new(name, 1 - 1 / GoldenRatio, IsEven: false),
            _ when !name.StartsWith(Tiny, StringComparison.Ordinal) => null,
            _ => byte.TryParse(name[Tiny.Length..], CultureInfo.InvariantCulture, out var order) && order > 0
                ? new(name, 0.5 / (GoldenRatio + order - 1), IsEven: false)
                : throw new InvalidInputException(
                    $"--trajectory cannot be '{Text.Excerpt(name)}': N is from 1 to 255."
                ),
        };

    /// <summary>The places of one spoke's samples, in cycles a pixel.</summary>
    /// <param name="spoke">Counted from zero.</param>
    /// <param name="period">The spokes of one image.</param>
    /// <param name="centre">The sample at the centre of k-space. The longer side reaches its edge.</param>
    /// <param name="places">Receives them.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(long spoke, int period, int centre, Span<Complex32> places)
    {
        var direction = Complex32.FromTurns(IsEven ? Turns * (spoke % period) / period : Turns * spoke % 1);
        var span = centre == places.Length / 2 ? places.Length : 2f * Math.Max(centre, places.Length - centre);
        for (var i = 0; i < places.Length; i++)
            places[i] = direction * ((i - centre) / span);
    }

    public string Describe(int period) =>
        Invariant(
            $"The spokes are {360 * (IsEven ? Turns / period : Turns):0.###}° apart, and turn from the first image "
                + $"axis toward the second."
        );
}

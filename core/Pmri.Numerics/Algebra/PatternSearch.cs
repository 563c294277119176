using System.Numerics;

namespace Pmri.Numerics.Algebra;

/// <summary>
/// Hooke and Jeeves's search for a nearby minimum. Repeating a move that gained follows a narrow valley.
/// </summary>
internal static class PatternSearch
{
    /// <param name="place">The start.</param>
    /// <param name="ways">The directions to try, each both ways.</param>
    /// <param name="steps">The first step's length, and that at which it ends.</param>
    /// <param name="cost">What is minimised.</param>
    public static Vector3 Descend(
        Vector3 place,
        Vector3[] ways,
        (float First, float Last) steps,
        Func<Vector3, double> cost
    )
    {
        var (move, least) = (Vector3.Zero, cost(place));
        for (var step = steps.First; step > steps.Last; )
        {
            var (reached, lowest) = (place + move, move == Vector3.Zero ? least : cost(place + move));
            foreach (var way in ways)
            {
                foreach (var tried in (Vector3[])[reached + step * way, reached - step * way])
                {
                    if (cost(tried) is var found && !(found < lowest))
                        continue;
                    (reached, lowest) = (tried, found);
                    break;
                }
            }

            if (lowest < least && (reached - place).Length() > step / 2)
                (place, move, least) = (reached, reached - place, lowest);
            else
                (move, step) = (Vector3.Zero, move == Vector3.Zero ? step / 2 : step);
        }

        return place;
    }
}

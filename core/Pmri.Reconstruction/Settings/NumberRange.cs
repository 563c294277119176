namespace Pmri.Reconstruction.Settings;

/// <summary>The numbers that a parameter takes.</summary>
/// <param name="Min">The least.</param>
/// <param name="Max">The greatest.</param>
/// <param name="IsWhole">Whether only whole numbers count.</param>
public sealed record NumberRange(double Min, double Max, bool IsWhole = false)
{
    internal bool Contains(double value) => value >= Min && value <= Max && (!IsWhole || double.IsInteger(value));
}

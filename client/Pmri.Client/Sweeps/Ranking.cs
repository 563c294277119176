namespace Pmri.Client;

/// <summary>How the points of a sweep are compared.</summary>
public enum Ranking
{
    /// <summary>By the reference if there is one, otherwise by withheld samples.</summary>
    Automatic,

    /// <summary>By the NMSE against the reference.</summary>
    Reference,

    /// <summary>By the error on withheld samples, even where there is a reference.</summary>
    Holdout,

    /// <summary>Not at all: every point is reconstructed from all samples, and the first counts as best.</summary>
    None,
}

namespace Pmri.Reconstruction.Joint;

/// <summary>
/// A smooth term of a group's objective. At any images it has a quadratic bound <c>½ xᴴHx + c</c> that touches it
/// there, so that whatever lowers the bound lowers the term.
/// </summary>
internal interface IJointTerm : IDisposable
{
    /// <summary>Finds <c>H</c> at these images.</summary>
    /// <param name="images">Where the bound touches.</param>
    /// <param name="softening">
    /// A factor on a norm's weight and on the width of its rounded corner. The term itself has one, and more makes an
    /// easier problem on the way to it.
    /// </param>
    /// <returns>The term's value there.</returns>
    double Reweigh(ImageStack images, float softening);

    /// <summary><c>result ← result + H·images</c>.</summary>
    void AddBound(ImageStack images, ImageStack result);
}

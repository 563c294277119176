namespace Pmri.Reconstruction;

/// <summary>A file, parameter or request cannot be used. The message is one line that names the cause.</summary>
public sealed class InvalidInputException : Exception
{
    /// <summary>Creates the error from its one-line cause.</summary>
    public InvalidInputException(string message, Exception? innerException = null)
        : base(message, innerException) { }
}

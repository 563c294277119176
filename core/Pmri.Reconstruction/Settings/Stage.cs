namespace Pmri.Reconstruction.Settings;

/// <summary>How early in a reconstruction a parameter acts. Points that agree up to a stage share its work.</summary>
public enum Stage
{
    /// <summary>Which samples and coils the method is given. Only pmri's own parameters act here.</summary>
    Sampling,

    /// <summary>What is learnt before solving.</summary>
    Calibration,

    /// <summary>Step 1.</summary>
    CoilImages,

    /// <summary>What a method does to step 1's coil images in <c>Refine</c>.</summary>
    Refinement,

    /// <summary>From the coil images to one image.</summary>
    Magnitude,
}

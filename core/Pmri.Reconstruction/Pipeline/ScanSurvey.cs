using System.Diagnostics.CodeAnalysis;
using Pmri.Reconstruction.Methods;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Slices;

namespace Pmri.Reconstruction.Pipeline;

/// <summary>
/// The scale, peak, noise and size of a scan, gathered from its slices in any order and on any thread.
/// </summary>
/// <param name="slices">How many it has.</param>
/// <param name="undersamplings">Those that its points use.</param>
/// <param name="methods">Those that its points use.</param>
/// <param name="coilCounts">The values of <c>coils</c> that they use.</param>
[Experimental("PMRI_INTERNAL")]
public sealed class ScanSurvey(
    int slices,
    IReadOnlyCollection<Undersampling> undersamplings,
    IReadOnlyCollection<Method> methods,
    IReadOnlyCollection<string> coilCounts
)
{
    private const float LargestSample = 1e33f;
    private readonly Dictionary<Undersampling, IntensityScale> scales = undersamplings.ToDictionary(
        undersampling => undersampling,
        _ => new IntensityScale()
    );
    private readonly Dictionary<Undersampling, MaskFacts[]> masks = undersamplings.ToDictionary(
        undersampling => undersampling,
        _ => new MaskFacts[slices]
    );
    private readonly double[] noise = new double[slices];
    private readonly Lock gate = new();
    private bool hasSignal;
    private bool hasGaps;
    private bool anyMethodAccepts;
    private string? refusal;

    /// <summary>The largest value of the reference, or of the zero-filled image.</summary>
    public float Peak { get; private set; }

    public long TaskBytes { get; private set; }

    /// <summary>About the most memory that a group needs for each of its slices; zero if no method joins any.</summary>
    public long MemberBytes { get; private set; }

    /// <summary>Whether the scan itself leaves out samples, or may.</summary>
    public bool IsUndersampled => hasGaps || !IsCartesian;

    public bool HasReference { get; private set; }

    public bool IsCartesian { get; private set; }

    public IEnumerable<string> Assumptions
    {
        get
        {
            if (hasGaps && !HasReference && scales.Keys.Any(undersampling => !undersampling.IsNone))
            {
                yield return "The scan can serve as its own ground truth, although it is already undersampled: "
                    + "its errors are measured against a zero-filled image.";
            }
        }
    }

    public void Add(int index, KSpaceSlice slice)
    {
        if (slice.Peak() > LargestSample)
        {
            throw new InvalidInputException(
                "The samples are too large for single precision (over 1e33). Scale the data down."
            );
        }
        if (slice.Maps is not null && !methods.Any(method => method.TakesMaps))
            throw new InvalidInputException("--maps would be ignored: this method takes none. Add --method sense.");
        var whole = new Lazy<float[]>(() => ZeroFilled.Image(slice));
        var verdicts = new List<string?>();
        long bytes = 0;
        long memberBytes = 0;
        foreach (var (undersampling, scale) in scales)
        {
            var acquired = slice.Undersample(undersampling);
            masks[undersampling][index] = MaskFacts.Of(slice.Sampling, acquired.Sampling);
            scale.Add(acquired, undersampling.IsNone ? whole.Value : ZeroFilled.Image(acquired));
            foreach (var method in methods)
            {
                bytes = Math.Max(bytes, Estimate(method, isMember: false));
                if (method.JointAxes.Count > 0)
                    memberBytes = Math.Max(memberBytes, Estimate(method, isMember: true));
            }

            if (acquired.Peak() > 0)
                verdicts.AddRange(methods.Select(method => method.Refusal(acquired)));

            long Estimate(Method method, bool isMember) =>
                coilCounts.Max(coils => TaskMemory.Estimate(slice, acquired, method, coils, isMember));
        }

        noise[index] = NoiseLevel.Estimate(slice);
        var peak = Reals.Peak(slice.Reference ?? whole.Value);

        var gaps = index == slices / 2 && slice.Sampling.HasGaps;
        lock (gate)
        {
            HasReference = slice.Reference is not null;
            IsCartesian = slice.Sampling.IsOrthonormal;
            Peak = Math.Max(Peak, peak);
            TaskBytes = Math.Max(TaskBytes, bytes);
            MemberBytes = Math.Max(MemberBytes, memberBytes);
            hasSignal |= verdicts.Count > 0;
            hasGaps |= gaps;
            anyMethodAccepts |= verdicts.Contains(null);
            refusal ??= verdicts.Find(reason => reason is not null);
        }
    }

    /// <exception cref="InvalidInputException">No point could be computed on any slice.</exception>
    public void CheckUsable()
    {
        if (!hasSignal)
            throw new InvalidInputException("it holds no samples: every value is zero or masked out.");
        if (!anyMethodAccepts)
            throw new InvalidInputException(refusal!);
    }

    /// <summary>The number the scan is divided by, for each undersampling.</summary>
    public Dictionary<string, double> Scales() =>
        scales.ToDictionary(scale => scale.Key.ToString(), scale => scale.Value.Value);

    /// <summary>What each undersampling comes to on this scan.</summary>
    public Dictionary<string, MaskFacts> Masks() =>
        masks.ToDictionary(own => own.Key.ToString(), own => MaskFacts.Of(own.Value));

    /// <summary>Whether most of these slices lack much, and keep other samples than the one before them.</summary>
    public bool Interleaves(Undersampling undersampling, int[] series)
    {
        var facts = Array.ConvertAll(series, slice => masks[undersampling][slice]);
        var changes = facts
            .Skip(1)
            .Zip(facts)
            .Count(pair => pair.First.Id != pair.Second.Id && pair.First.Acceleration > 1.4);
        return 2 * changes >= series.Length;
    }

    /// <summary>A sample's standard deviation in the median slice.</summary>
    public double Noise()
    {
        var heard = Array.FindAll(noise, level => level > 0);
        Array.Sort(heard);
        return heard.Length == 0 ? 0 : heard[heard.Length / 2];
    }
}

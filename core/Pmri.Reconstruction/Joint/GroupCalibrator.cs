using Pmri.Reconstruction.Calibration;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Joint;

/// <summary>
/// Finds one set of maps for each place in a group: one for a whole series, and one for each plane of a volume. They
/// are the eigenvectors of the form of coil consistency.
/// </summary>
internal sealed class GroupCalibrator
{
    public const string TurningAverage =
        "the images differ in phase and have no central lines in common, so their average is no calibration. "
        + "Name a reference scan with --calibration, or acquire three or more central lines in each image.";

    /// <summary>The images of a series whose windows are pooled.</summary>
    private const int PooledImages = 6;

    /// <summary>A calibration region of this side, in each image, gains nothing from further rounds.</summary>
    private const int WideRegion = 16;

    /// <summary>A second set of maps is needed where this share of the signal lies along it.</summary>
    private const double FoldedShare = 0.001;

    /// <summary>The eigenvalue under which a second vector counts as consistent with the calibration.</summary>
    private const float Consistent = 0.1f;

    /// <summary>Half the sides of the completed k-space that is learnt from.</summary>
    private static readonly Shape CompletedHalf = new(16, 12);

    private readonly GroupProblem group;
    private readonly NullSpaceParameters parameters;
    private readonly CancellationToken cancellation;

    /// <summary>The members at each place.</summary>
    private readonly int[][] places;
    private readonly bool holdsStill;

    /// <param name="group">Its members have more than one coil.</param>
    /// <param name="holdsStill">Whether the images at one place have one phase, so that they can be averaged.</param>
    /// <param name="parameters">Of the null space.</param>
    /// <param name="cancellation">Calibration takes a while.</param>
    public GroupCalibrator(
        GroupProblem group,
        bool holdsStill,
        NullSpaceParameters parameters,
        CancellationToken cancellation
    )
    {
        (this.group, this.holdsStill, this.parameters, this.cancellation) = (
            group,
            holdsStill,
            parameters,
            cancellation
        );
        var planes = MemberAxis.Of(group.Axes).Find(axis => axis.IsPlanes);
        places =
        [
            .. Enumerable
                .Range(0, group.Members.Count)
                .GroupBy(member => planes?.PositionOf(member) ?? 0)
                .Select(place => place.ToArray()),
        ];
    }

    /// <summary>
    /// Whether <see cref="FromSamples"/> had nothing better than an average of images that differ in phase.
    /// </summary>
    public bool HasAveragedTurningPhases { get; private set; }

    /// <summary>
    /// Whether completed k-space tells more than the acquired. With the same lines missing from every image and a
    /// reference scan, it would only teach the aliasing. Spokes that hold still fill the centre together.
    /// </summary>
    public bool GainsFromRounds
    {
        get
        {
            var place = places[places.Length / 2];
            var slice = group.Members[place[place.Length / 2]].Slice;
            if (slice.Sampling.CalibrationRegion is not { } own)
                return !holdsStill || place.Length == 1;
            if (Math.Min(own.Rows, own.Columns) >= WideRegion)
                return false;
            return slice.Calibration is null || IsWide(Pool(place).Sampling.CalibrationRegion);
        }
    }

    /// <summary>Each member's maps from the acquired samples; null if those hold nothing to learn from.</summary>
    public Sensitivities[]? FromSamples() => Learn(AcquiredBlocks);

    /// <summary>Each member's maps from k-space as these images complete it.</summary>
    public Sensitivities[]? FromCompleted(IJointData data, ImageStack images) =>
        Learn(place =>
            Some(place)
                .ConvertAll(member =>
                {
                    var problem = group.Members[member];
                    using var completed = data.CoilImages(images, member);
                    problem.RestoreSamples(completed);
                    return CalibrationBlock.FromImages(completed, CompletedHalf, problem.Noise);
                })
        );

    private static bool IsWide(Shape? region) => region is { } sides && NullSpaceCalibration.CanLearnFrom(sides);

    private static List<int> Some(int[] place)
    {
        var count = Math.Min(PooledImages, place.Length);
        return [.. Enumerable.Range(0, count).Select(i => place[(2 * i + 1) * place.Length / (2 * count)])];
    }

    /// <summary>The share of a block's signal that lies along a consistent second vector.</summary>
    [MethodImpl(Simd.Hot)]
    private static double ShareOfSecondSet(CalibrationBlock block, Sensitivities maps)
    {
        using var coilImages = block.ToImages(maps.Shape);
        using var along = new ImageStack(maps.Sets, maps.Shape);
        for (var coil = 0; coil < maps.Coils; coil++)
            maps.AddCombined(coilImages[coil], coil, along, 0, 1);
        var second = along[1];
        var eigenvalues = maps.Eigenvalues![1].ReSpan;
        double energy = 0;
        for (var i = 0; i < eigenvalues.Length; i++)
            energy +=
                eigenvalues[i] < Consistent
                    ? second.ReSpan[i] * second.ReSpan[i] + second.ImSpan[i] * second.ImSpan[i]
                    : 0;
        return energy / Reals.Dot(coilImages.Span, coilImages.Span);
    }

    private KSpaceSlice Pool(int[] place) =>
        places.Length == 1
            ? group.Pooled.Slice
            : GroupProblem.Pool([.. place.Select(member => group.Members[member].Slice)]);

    /// <summary>
    /// The images' own calibration regions, or a reference scan, or their average. An average over turning phases is
    /// no calibration, so even a few lines of each image's own go before it.
    /// </summary>
    private List<CalibrationBlock> AcquiredBlocks(int[] place)
    {
        var middle = group.Members[place[place.Length / 2]];
        if (middle.Slice.Calibration is not null || place.Length == 1)
            return middle.Centre(cancellation) is { } only ? [only] : [];
        if (middle.Slice.Sampling.CalibrationRegion is not { } region)
            return holdsStill
                ? Averaged(place)
                : Some(place).ConvertAll(member => group.Members[member].Centre(cancellation)!);
        var own = OwnBlocks(IsWide(region) ? Some(place) : [.. place.Take(LocalLowRank.LongestRun)]);
        if (own.Count > 0 && (IsWide(region) || !holdsStill))
            return own;
        HasAveragedTurningPhases |= !holdsStill;
        return Averaged(place) is [var mean] && (own.Count == 0 || IsWide(mean.Shape)) ? [mean] : own;
    }

    private List<CalibrationBlock> Averaged(int[] place)
    {
        using var pooled = new SliceProblem(Pool(place)) { Cores = group.Members[0].Cores };
        return pooled.Centre(cancellation) is { } mean ? [mean] : [];
    }

    /// <summary>Cut to one size, as their windows must be.</summary>
    private List<CalibrationBlock> OwnBlocks(List<int> members)
    {
        var blocks = members
            .Select(member => CalibrationBlock.FromSamples(group.Members[member].Slice))
            .OfType<CalibrationBlock>()
            .Where(block => NullSpaceCalibration.HoldsWindows(block.Shape))
            .ToList();
        return blocks.ConvertAll(block =>
            block.Middle(new Shape(blocks.Min(any => any.Shape.Rows), blocks.Min(any => any.Shape.Columns)))
        );
    }

    private Sensitivities[]? Learn(Func<int[], List<CalibrationBlock>> blocksOf)
    {
        var middle = places.Length / 2;
        var shape = group.Members[0].Slice.Shape;
        var found = new Sensitivities?[places.Length];
        var central = blocksOf(places[middle]);
        if (central.Count == 0)
            return null;

        // One anchor gives neighbouring planes' maps the same phase.
        var anchor = central[0].Peak();
        var sets = 1;
        if (central[0].Coils > 2 && IsWide(central[0].Shape) && Maps(central, 2) is { } both)
        {
            using (both)
            {
                var share = ShareOfSecondSet(central[0], both);
                sets = share > FoldedShare ? 2 : 1;
                found[middle] = both.FirstSets(sets);
            }
        }

        group
            .Members[0]
            .Cores.For(places.Length, (place, _) =>
                found[place] ??= Maps(place == middle ? central : blocksOf(places[place]), sets)
            );
        if (found.FirstOrDefault(maps => maps is not null) is not { } any)
            return null;

        // A place with no signal can take any maps.
        var ofMembers = new Sensitivities[group.Members.Count];
        foreach (var (place, maps) in places.Zip(found))
            Array.ForEach(place, member => ofMembers[member] = maps ?? any);
        return ofMembers;

        Sensitivities? Maps(List<CalibrationBlock> blocks, int count)
        {
            using var form =
                blocks.Count == 0 ? null : NullSpaceCalibration.Learn(blocks, shape, parameters, cancellation);
            if (form is null)
                return null;
            var (maps, eigenvalues) = PixelEigenvectors.Trailing(form, shape, anchor, count, cancellation);
            return new(maps, count, eigenvalues);
        }
    }
}

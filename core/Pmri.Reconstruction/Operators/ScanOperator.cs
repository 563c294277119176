using System.Diagnostics.CodeAnalysis;
using Pmri.Numerics.Threads;
using Pmri.Reconstruction.Joint;
using Pmri.Reconstruction.Metrics;
using Pmri.Reconstruction.Pipeline;
using Pmri.Reconstruction.Settings;
using Pmri.Reconstruction.Slices;
using Pmri.Reconstruction.Solvers;

namespace Pmri.Reconstruction.Operators;

/// <summary>
/// An image, a series or a whole scan as a method in another language sees it: arrays that begin with
/// <see cref="Axes"/>, and the forward model between them. It serves one thread at a time.
/// </summary>
[Experimental("PMRI_INTERNAL")]
public sealed class ScanOperator : IDisposable
{
    private readonly ImageOperator[] images;
    private readonly List<IDisposable> owned = [];
    private string? verdict;

    private ScanOperator(IEnumerable<ImageOperator> images, IReadOnlyList<GroupAxis> axes)
    {
        this.images = [.. images];
        Axes = axes;
    }

    public IReadOnlyList<GroupAxis> Axes { get; }

    public int Images => images.Length;

    /// <summary>Its coils, grid and crop are those of all.</summary>
    public KSpaceSlice First => images[0].Problem.Slice;

    public bool IsCartesian => First.Sampling.IsOrthonormal;

    /// <summary>Of one coil of one image. An image with fewer samples than another ends in zeros.</summary>
    public int Places => images.Max(image => image.Places);

    /// <summary>Whether one set of maps serves all images.</summary>
    public bool SharesMaps => Array.TrueForAll(images, image => image.Calibrating == images[0].Calibrating);

    public double Scale => images[0].Problem.Scale;

    public double Noise => images[Images / 2].Problem.Noise;

    private SliceProblem[] Calibrating => [.. images.Take(SharesMaps ? 1 : Images).Select(image => image.Calibrating)];

    /// <param name="problem">One image.</param>
    /// <param name="axes">None, or those of length one that a method for series expects.</param>
    public static ScanOperator Of(SliceProblem problem, params GroupAxis[] axes) => new([new(problem, problem)], axes);

    public static ScanOperator Of(GroupProblem series)
    {
        var (source, verdict) = SeriesCalibration.Of(series);
        return new(series.Members.Select(member => new ImageOperator(member, source)), series.Axes)
        {
            verdict = verdict,
        };
    }

    /// <summary>Undersampled, scaled and compressed as for a task. The images of one place share their maps.</summary>
    /// <param name="slices">All of a scan's, as they are stored.</param>
    /// <param name="axes">What they differ in.</param>
    /// <param name="places">The numbers of the slices at each place.</param>
    /// <param name="seriesAxes">What those of one place differ in.</param>
    /// <param name="settings">The undersampling and the coils.</param>
    public static ScanOperator OfScan(
        IReadOnlyList<KSpaceSlice> slices,
        IReadOnlyList<GroupAxis> axes,
        IReadOnlyList<int[]> places,
        IReadOnlyList<GroupAxis> seriesAxes,
        ReconstructionSettings settings
    )
    {
        var scale = new IntensityScale();
        foreach (var acquired in slices.Select(slice => slice.Undersample(settings.Undersampling)))
            scale.Add(acquired, ZeroFilled.Image(acquired));

        // Left to themselves, places could be compressed to different numbers of coils.
        if (places.Count > 1)
        {
            var coils = Math.Min(slices[0].Coils, settings.Parsed.Get(Parameters.Coils));
            settings = ReconstructionSettings.Of(
                settings.Method,
                new Dictionary<string, string>(settings.Values) { [Parameters.Coils.Name] = Invariant($"{coils}") }
            );
        }

        var images = new ImageOperator[slices.Count];
        List<IDisposable> owned = [];
        foreach (var place in places)
        {
            var group = new PreparedGroup(
                [.. place.Select(image => slices[image])],
                seriesAxes,
                settings,
                new(scale.Value),
                SpareCores.None
            );
            var source = group.Problem is { } series ? SeriesCalibration.Of(series).Source : group.Members[0].Problem;
            owned.Add(group);
            foreach (var (image, member) in place.Zip(group.Members))
            {
                var problem = member.Problem ?? Blank(member, scale.Value);
                images[image] = new(problem, source ?? problem);
                owned.Add(problem);
            }
        }

        var made = new ScanOperator(images, axes);
        made.owned.AddRange(owned);
        return made;
    }

    public void KSpace(Span<Complex32> samples)
    {
        for (var i = 0; i < Images; i++)
            images[i].KSpace(Part(samples, i));
    }

    public void Weights(Span<float> weights)
    {
        for (var i = 0; i < Images; i++)
            images[i].Weights(Part(weights, i));
    }

    public void Trajectory(Span<Complex32> frequencies)
    {
        for (var i = 0; i < Images; i++)
            images[i].Trajectory(Part(frequencies, i));
    }

    public void Maps(Span<Complex32> maps, CancellationToken cancellation)
    {
        var next = 0;
        foreach (var own in Calibrating.Select(source => source.Maps(cancellation)))
        {
            for (var coil = 0; coil < own.Count; coil++)
                own[coil].Store(maps[(next++ * own.Shape.Pixels)..]);
        }
    }

    /// <summary>The calibration region that all images have; empty if some has none.</summary>
    public Shape CalibrationShape(CancellationToken cancellation)
    {
        var shapes = Array.ConvertAll(Calibrating, source => source.Centre(cancellation)?.Shape ?? default);
        return new(shapes.Min(shape => shape.Rows), shapes.Min(shape => shape.Columns));
    }

    public void Calibration(Span<Complex32> samples, CancellationToken cancellation)
    {
        var (shape, next) = (CalibrationShape(cancellation), 0);
        foreach (var block in Calibrating.Select(source => source.Centre(cancellation)!.Middle(shape)))
        {
            for (var i = 0; i < block.Coils * shape.Pixels; i++)
                samples[next++] =
                    block.At(i % shape.Pixels / shape.Columns, i % shape.Columns)[i / shape.Pixels] * block.Unit;
        }
    }

    public void Forward(Span<Complex32> image, bool hasCoils, Span<Complex32> samples, CancellationToken cancellation)
    {
        for (var i = 0; i < Images; i++)
            images[i].Forward(Part(image, i), hasCoils, Part(samples, i), cancellation);
    }

    public void Adjoint(Span<Complex32> samples, bool hasCoils, Span<Complex32> image, CancellationToken cancellation)
    {
        for (var i = 0; i < Images; i++)
            images[i].Adjoint(Part(samples, i), hasCoils, Part(image, i), cancellation);
    }

    public void Normal(
        Span<Complex32> image,
        bool hasCoils,
        bool isWeighted,
        Span<Complex32> result,
        CancellationToken cancellation
    )
    {
        for (var i = 0; i < Images; i++)
            images[i].Normal(Part(image, i), hasCoils, isWeighted, Part(result, i), cancellation);
    }

    /// <summary>A method's answer as a solution for each image.</summary>
    public CoilSolution[] Solutions(Span<Complex32> answer, bool hasCoils, bool isReal, CancellationToken cancellation)
    {
        var solutions = new CoilSolution[Images];
        for (var i = 0; i < Images; i++)
            solutions[i] = new(
                images[i].CoilImages(Part(answer, i), hasCoils, isReal, cancellation),
                SolverReport.Direct
            )
            {
                Verdict = hasCoils ? null : verdict,
            };
        return solutions;
    }

    public void Dispose()
    {
        foreach (var own in images.Concat(owned))
            own.Dispose();
    }

    /// <summary>A slice with no signal has nothing to calibrate on, and any maps serve it.</summary>
    private static SliceProblem Blank(PreparedSlice member, double scale)
    {
        var (slice, coils) = (member.Acquired, member.SolvedCoils);
        var maps = new CoilMaps(Sets: 1, [.. Enumerable.Repeat(new Complex32(1, 0), coils * slice.Shape.Pixels)]);
        var zeros = slice.With(coils, slice.Sampling, new Complex32[coils * slice.Sampling.Count]);
        return new(zeros with { Maps = maps, Calibration = null }) { Scale = scale };
    }

    private Span<T> Part<T>(Span<T> whole, int image) =>
        whole.Slice(image * (whole.Length / Images), whole.Length / Images);
}

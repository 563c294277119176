using Pmri.Formats.Opening;
using Pmri.Formats.Stages;

namespace Pmri.Formats.Diagnosis;

/// <summary>Tells the ways apart in which a Cartesian scan can be stored otherwise than it is read.</summary>
internal sealed class GridSymptoms
{
    private readonly OpenScan scan;
    private readonly ScanOptions options;
    private readonly Uncentred uncentred;
    private readonly int firstPlane;
    private readonly AxisProfile[] profiles;

    private GridSymptoms(OpenScan scan, ScanOptions options)
    {
        this.scan = scan;
        this.options = options;
        uncentred = Uncentred.Parse(options.Uncentred);
        var partitions = scan.Encoded.Partitions;
        firstPlane = partitions > 1 ? 0 : scan.Planes.Layout.Slices / 2;
        var plane = new[] { partitions / 2, 0 }.Distinct().Select(ReadPlane).MaxBy(candidate => candidate.Peak())!;
        var energies = plane.Energies();
        profiles = plane.Peak() is > 0 and < float.PositiveInfinity
            ?
            [
                new(plane, energies, alongRows: true, GridAxes.Read),
                new(plane, energies, alongRows: false, GridAxes.Phase),
            ]
            : [];
        if (partitions > 1 && profiles is [_, var phase])
        {
            var across = AcrossPartitions(phase.Offset + phase.Length / 2);
            profiles = [.. profiles, new(across, across.Energies(), alongRows: false, GridAxes.Partition)];
        }
    }

    /// <summary>The first finding, in an order in which each can be seen only once those before it are cured.</summary>
    public static Finding? Examine(OpenScan scan, ScanOptions options)
    {
        var symptoms = new GridSymptoms(scan, options);
        return symptoms.profiles.Length == 0
            ? null
            : symptoms.UnshiftedMask()
                ?? symptoms.MissingTrajectory()
                ?? symptoms.EchoTrain()
                ?? (scan.Encoded.HasRunningCount ? LoopSymptoms.Examine(symptoms.ReadPlane(0), options) : null)
                ?? symptoms.Interference()
                ?? symptoms.WrongDomain()
                ?? symptoms.UnshiftedKSpace()
                ?? symptoms.OffCentre()
                ?? symptoms.OffCentrePartition()
                ?? symptoms.UnshiftedImage();
    }

    private KSpaceSlice ReadPlane(int partition)
    {
        var plane = scan.Planes.Read(firstPlane + partition);
        return Spikes.Remove(plane, Spikes.Find(plane));
    }

    /// <summary>One line of every partition, side by side.</summary>
    private KSpaceSlice AcrossPartitions(int line)
    {
        var shape = scan.Encoded.Grid with { Columns = scan.Encoded.Partitions };
        var merger = new SampleMerger(scan.Encoded.Coils, shape);
        for (var partition = 0; partition < shape.Columns; partition++)
        {
            var plane = scan.Planes.Read(firstPlane + partition);
            var positions = plane.Grid.Positions;
            for (var i = 0; i < positions.Length; i++)
            {
                var (row, column) = Math.DivRem(positions[i], plane.Shape.Columns);
                if (column == line)
                    merger.Add(row * shape.Columns + partition, plane.Samples.AsSpan(i), positions.Length);
            }
        }

        return merger.Mean();
    }

    private GridAxes Where(Func<AxisProfile, bool> holds) =>
        profiles.Where(holds).Aggregate(GridAxes.None, (axes, profile) => axes | profile.Axis);

    /// <summary>Turns a convention round along these axes. All that the scan has are spelt as all there are.</summary>
    private GridAxes Toggled(GridAxes given, GridAxes axes)
    {
        var present = Where(_ => true);
        var toggled = (given ^ axes) & present;
        return toggled == present ? GridAxes.All : toggled;
    }

    private Finding Uncentring(string cause, Uncentred cure) => new(cause, options with { Uncentred = cure.Spelling });

    private Finding? UnshiftedMask()
    {
        if (scan.Masking is not { } masking)
            return null;
        var shape = scan.Encoded.Grid;
        var middle = scan.Encoded.Partitions / 2;
        var masks = new[] { masking.Read(firstPlane + middle), masking.Read(firstPlane) };
        var centre = Density(masks[0], shape.Rows / 2, shape.Columns / 2);
        if (Density(masks[1], 0, 0) > Math.Max(0.9, 1.2 * centre))
            return Uncentring(
                "The mask is dense at its edges and not at its centre: it looks unshifted.",
                uncentred with
                {
                    Mask = Toggled(uncentred.Mask, GridAxes.All),
                }
            );
        return null;

        double Density(bool[] mask, int row, int column) =>
            Enumerable
                .Range(0, 25)
                .Count(i =>
                    mask[
                        (row + i / 5 - 2 + 2 * shape.Rows) % shape.Rows * shape.Columns
                            + (column + i % 5 - 2 + 2 * shape.Columns) % shape.Columns
                    ]
                ) / 25.0;
    }

    /// <summary>
    /// Every spoke or interleaf passes through the centre of k-space, and there they all measure the same.
    /// </summary>
    private Finding? MissingTrajectory()
    {
        var areSpokes = AreSpokes(profiles[0], profiles[1]) || AreSpokes(profiles[1], profiles[0]);
        if (!areSpokes || Conventions.ImageAxes(options.Domain) != GridAxes.None)
            return null;

        return new(
            $"Every line has the same peak, as the spokes or spirals of a non-Cartesian scan do. "
                + $"Name its trajectory with --trajectory: a file, or {SpokePattern.Names}. A Pulseq --sequence "
                + $"gives it too."
        );

        static bool AreSpokes(AxisProfile along, AxisProfile across) =>
            along.IsPeaked && across is { Length: >= 6, IsFlat: true, Sameness: > 0.85 };
    }

    /// <summary>A header or a sequence that describes the lines says how each was acquired.</summary>
    private Finding? EchoTrain()
    {
        var isUndescribed = scan.Encoded is { IsInAcquiredOrder: true } or { Axes: not null };
        return isUndescribed && profiles[0].IsPeaked
            ? OrderSymptoms.Examine(
                scan.Planes.Read(firstPlane + scan.Encoded.Partitions / 2),
                scan.Encoded.IsInAcquiredOrder
            )
            : null;
    }

    /// <summary>
    /// A steady tone is as wide as an image, and as narrow in its transform. The echo still stands out.
    /// </summary>
    private Finding? Interference() =>
        profiles[0] is { LooksLikeImage: true, HasEcho: true } && Conventions.ImageAxes(options.Domain) == GridAxes.None
            ? new(
                "A steady signal, such as radio interference, outweighs the object's. It shows as a bright line or "
                    + "dot. Subtract it from the readouts first."
            )
            : null;

    private Finding? WrongDomain()
    {
        var images = Where(profile => profile.LooksLikeImage);
        if (images == GridAxes.None)
            return null;
        if (images == GridAxes.Partition)
            return new(
                "The partition axis does not look like k-space. If it is transformed already, name it slice in --axes."
            );
        var cured = Conventions.ImageAxes(options.Domain) ^ (images & GridAxes.Plane);
        var cause = cured switch
        {
            GridAxes.Plane => "The array looks like coil images, not like k-space.",
            GridAxes.Read => "The first axis, read, does not look like k-space: it seems to be transformed already.",
            GridAxes.Phase => "The phase axis does not look like k-space: it seems to be transformed already.",
            _ => "The array looks like k-space, not like images.",
        };
        return new(cause, options with { Domain = Conventions.DomainOf(cured) });
    }

    private Finding? UnshiftedKSpace()
    {
        var axes = Where(profile =>
            profile is { IsPeaked: true, Length: >= 6 }
            && profile.Length / 2 - Math.Abs(profile.Offset) <= profile.OffsetTolerance
        );
        return axes == GridAxes.None
            ? null
            : Uncentring(
                "K-space is not shifted: its peak lies at index 0, not in the middle.",
                uncentred with
                {
                    KSpace = Toggled(uncentred.KSpace, axes),
                }
            );
    }

    private Finding? OffCentre()
    {
        var axes =
            Where(profile => profile.IsPeaked && Math.Abs(profile.Offset) > Math.Max(3, profile.OffsetTolerance))
            & GridAxes.Plane;
        if (axes == GridAxes.None)
            return null;
        var stored = scan.Encoded.StoredCentre;
        var cure = options with
        {
            CentreSample = axes.HasFlag(GridAxes.Read)
                ? Moved(profiles[0], options.CentreSample, stored?.Sample, uncentred.KSpace)
                : options.CentreSample,
            CentreLine = axes.HasFlag(GridAxes.Phase)
                ? Moved(profiles[1], options.CentreLine, stored?.Line, uncentred.KSpace)
                : options.CentreLine,
        };
        var blamed =
            stored is null ? ""
            : axes.HasFlag(GridAxes.Phase) ? ", so the header's centre line seems wrong"
            : ", so the acquisitions' centre sample seems wrong";
        return new(
            Invariant(
                $"The peak of k-space lies {profiles[0].Offset} and {profiles[1].Offset} samples off the "
                    + $"centre{blamed}."
            ),
            cure
        );
    }

    private Finding? OffCentrePartition()
    {
        if (
            profiles is not [_, _, { IsPeaked: true } along]
            || Math.Abs(along.Offset) < Math.Max(2, along.OffsetTolerance)
        )
            return null;
        var centre = Moved(along, options.CentrePartition, scan.Encoded.StoredCentre?.Partition, uncentred.KSpace);
        return new(
            Invariant($"The peak of k-space lies {along.Offset} partitions off the centre."),
            options with
            {
                CentrePartition = centre,
            }
        );
    }

    private int Moved(AxisProfile profile, int? given, int? ofFile, GridAxes fromZero)
    {
        var sign = options.FourierSign == "positive" ? -1 : 1;
        var centre =
            (given ?? ofFile ?? (fromZero.HasFlag(profile.Axis) ? 0 : profile.Length / 2)) + sign * profile.Offset;
        return ofFile is null ? (centre + profile.Length) % profile.Length : Math.Max(0, centre);
    }

    /// <summary>Where the object fills an axis, that axis cannot tell, and follows the one that can.</summary>
    private Finding? UnshiftedImage()
    {
        if (Where(profile => profile.IsSplit) == GridAxes.None)
            return null;
        var axes = Where(profile => profile.MiddleOverEdge < 4);
        return Uncentring(
            "The object lies at the edges of the image, with the background in the middle: the image's origin "
                + "seems to be its corner.",
            uncentred with
            {
                Image = Toggled(uncentred.Image, axes),
            }
        );
    }
}

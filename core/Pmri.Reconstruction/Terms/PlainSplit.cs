namespace Pmri.Reconstruction.Terms;

/// <summary>
/// The split of any regulariser, from its operator and proximal map alone. Where the image update cannot invert
/// <c>KᵀK</c>, a bound <c>c·I</c> stands in for it and the pull makes up the difference (linearised ADMM).
/// </summary>
internal sealed class PlainSplit : Split
{
    private readonly Regulariser regulariser;
    private readonly float weight;
    private readonly float rho;
    private readonly Gram gram;
    private readonly bool isLinearised;
    private readonly ImageStack state;
    private readonly ImageStack mapped;
    private readonly ImageStack input;
    private readonly ImageStack split;
    private readonly ImageStack pulls;

    public PlainSplit(Regulariser regulariser, SplitContext context)
    {
        this.regulariser = regulariser;
        var map = regulariser.Operator;
        var like = context.Images;
        isLinearised = map.KnownGram is null;
        gram = map.KnownGram ?? new(OperatorProbe.SquaredNorm(map, like, context.Cancellation), 0);
        weight = context.Density * regulariser.Weight;
        rho = context.Penalty(regulariser.Weight) / MathF.Sqrt(SquaredUnit);
        state = new ImageStack(map.Outputs(like.Count), like.Shape);
        mapped = state.Clone();
        input = state.Clone();
        split = state.Clone();
        pulls = new ImageStack(like.Count, like.Shape);
    }

    public override float GradientPenalty => rho * gram.Gradient;

    public override float IdentityPenalty => rho * gram.Identity;

    /// <summary>Makes the iterations the same however a user's operator is scaled.</summary>
    private float SquaredUnit => isLinearised ? gram.Identity : 1;

    public override void BeginIteration(ImageStack images, bool first)
    {
        base.BeginIteration(images, first);
        Map(images);
        state.Span.CopyTo(input.Span);
        input.AddScaled(Gain, mapped);
        input.Span.CopyTo(split.Span);
        regulariser.Prox(split, weight / rho);
        AdvanceState();

        Reals.Combine(-1, input.Span, 2, split.Span);
        if (isLinearised)
            split.AddScaled(-1, mapped);
        pulls.Span.Clear();
        regulariser.Operator.Adjoint(split, pulls);
        if (isLinearised)
            pulls.AddScaled(gram.Identity, images);
    }

    public override void Pull(ImageStack images, Part part, int row, ImageStack band) => AddBand(rho, pulls, row, band);

    public override double Value(ImageStack images)
    {
        Map(images);
        return weight * regulariser.Value(mapped);
    }

    public override void Dispose()
    {
        state.Dispose();
        mapped.Dispose();
        input.Dispose();
        split.Dispose();
        pulls.Dispose();
    }

    private void Map(ImageStack images)
    {
        mapped.Span.Clear();
        regulariser.Operator.Apply(images, mapped);
    }

    private void AdvanceState()
    {
        state.AddScaled(-1, input);
        state.AddScaled(Relaxation, split);
        SquaredStateChanges[0] = Reals.Dot(state.Span, state.Span) / SquaredUnit;
        input.Span.CopyTo(state.Span);
        state.AddScaled(-Relaxation, split);
    }
}

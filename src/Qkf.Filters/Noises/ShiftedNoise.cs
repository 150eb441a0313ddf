using System.Collections.Immutable;

namespace Qkf.Filters.Noises;

/// <summary>Another noise's shape about a new mean.</summary>
internal sealed record ShiftedNoise(Noise Shape, double Centre) : Noise
{
    public override int Size => Shape.Size;

    public override bool CanSample => Shape.CanSample;

    public override double Mean(int i) => Centre;

    public override double Covariance(int i, int j) => Shape.Covariance(i, j);

    public override double ThirdMoment(int i, int j, int k) => Shape.ThirdMoment(i, j, k);

    public override double FourthMoment(int i, int j, int k, int l) => Shape.FourthMoment(i, j, k, l);

    public override double CentralMoment(int i, int order) => Shape.CentralMoment(i, order);

    public override ImmutableArray<MixtureComponent> ToMixture(int i) =>
        [.. Shape.ToMixture(i).Select(part => part with { Mean = part.Mean + Centre - Shape.Mean(i) })];

    public override void Sample(Random random, Span<double> sample)
    {
        Shape.Sample(random, sample);
        Shift(sample);
    }

    internal override void SampleAlike(Random random, Span<double> sample)
    {
        Shape.SampleAlike(random, sample);
        Shift(sample);
    }

    private void Shift(Span<double> sample)
    {
        for (var i = 0; i < Size; i++)
            sample[i] += Centre - Shape.Mean(i);
    }
}

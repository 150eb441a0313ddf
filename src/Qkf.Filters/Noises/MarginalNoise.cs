using System.Collections.Immutable;

namespace Qkf.Filters.Noises;

/// <summary>One component of a noise, by itself.</summary>
internal sealed record MarginalNoise(Noise Whole, int Index) : Noise
{
    public override int Size => 1;

    public override bool CanSample => Whole.CanSample;

    public override double Mean(int i) => Whole.Mean(Index);

    public override double Covariance(int i, int j) => Whole.Covariance(Index, Index);

    public override double ThirdMoment(int i, int j, int k) => Whole.ThirdMoment(Index, Index, Index);

    public override double FourthMoment(int i, int j, int k, int l) => Whole.FourthMoment(Index, Index, Index, Index);

    public override double CentralMoment(int i, int order) => Whole.CentralMoment(Index, order);

    public override ImmutableArray<MixtureComponent> ToMixture(int i) => Whole.ToMixture(Index);

    public override void Sample(Random random, Span<double> sample)
    {
        var all = new double[Whole.Size];
        Whole.Sample(random, all);
        sample[0] = all[Index];
    }
}

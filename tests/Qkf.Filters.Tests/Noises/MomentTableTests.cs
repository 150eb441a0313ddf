using Qkf.Filters.Noises;
using Qkf.Numerics.Algebra;
using static Qkf.Filters.Tests.Make;

namespace Qkf.Filters.Tests.Noises;

public class MomentTableTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AnyIndependentComponentsHaveThePatternOfASmallerNoise(bool quadratic)
    {
        Monomials all = Monomials.Of(6, quadratic), some = Monomials.Of(4, quadratic);
        var table = MomentTable.Of(Skewed().Repeat(6), all);

        Assert.Equal(Pattern.Of(new(MomentTable.Of(Skewed().Repeat(4), some))), MomentTable.PatternOfAny(table, all, some));
    }

    [Fact]
    public void OneCorrelationFillsThePattern()
    {
        var table = MomentTable.Of(Noise.Gaussian(Rows([1, 0, 0], [0, 1, 0.5], [0, 0.5, 1])), Monomials.Linear(3));

        Assert.Equal(Pattern.Full(3), MomentTable.PatternOfAny(table, Monomials.Linear(3), Monomials.Linear(2)));
    }
}

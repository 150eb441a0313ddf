using MathNet.Numerics.Distributions;
using Qkf.Filters.Noises;

namespace Qkf.Filters.Tests.Noises;

public class RandomStreamTests
{
    // The releases drew through MathNet, and a seed must go on giving their runs.
    [Fact]
    public void Gaussian_draws_are_those_of_MathNet()
    {
        var (own, twin) = (new RandomStream(1), new RandomStream(1));

        for (var draw = 0; draw < 10_000; draw++)
            Assert.Equal(Normal.Sample(twin, 0, 1), own.NextGaussian());
    }
}

using Qkf.Filters;

namespace Qkf.Scenarios.Tests.Sections;

public class NoiseSectionTests
{
    [Theory]
    [InlineData("{ std = 2 }", 0, 4, 0, 3)]
    [InlineData("{ variance = 2, mean = -1 }", -1, 2, 0, 3)]
    [InlineData("{ distribution = 'gaussian', std = '4*drag' }", 0, 4, 0, 3)]
    [InlineData("{ values = [-1, 4], weights = [4, 1] }", 0, 4, 1.5, 3.25)]
    [InlineData("{ means = [-1, 1], stds = [1, 1], weights = [1, 1] }", 0, 2, 0, 2.5)]
    [InlineData("{ distribution = 'gamma', shape = 4, scale = 3 }", 12, 36, 1, 4.5)]
    [InlineData("{ distribution = 'gamma', shape = 4, scale = 3, mean = 0 }", 0, 36, 1, 4.5)]
    [InlineData("{ distribution = 'exponential', scale = 3 }", 3, 9, 2, 9)]
    [InlineData("{ distribution = 'lognormal', mu = 'log(2)/2', sigma = 'sqrt(log(2))' }", 2, 4, 4, 41)]
    [InlineData("{ distribution = 'laplace', scale = 3 }", 0, 18, 0, 6)]
    [InlineData("{ distribution = 'student-t', dof = 6, scale = 2 }", 0, 6, 0, 6)]
    [InlineData("{ distribution = 'uniform', lower = -1, upper = 5 }", 2, 3, 0, 1.8)]
    [InlineData("{ mean = 1, variance = 2, skewness = -1, kurtosis = 5 }", 1, 2, -1, 5)]
    [InlineData("{ std = 3, kurtosis = 5 }", 0, 9, 0, 5)]
    public void Each_form_has_its_textbook_moments(string table, double mean, double variance, double skewness, double kurtosis)
    {
        var noise = OfTwoComponents(table);

        for (var i = 0; i < 2; i++)
        {
            Assert.Equal(mean, noise.Mean(i), 1e-12);
            Assert.Equal(variance, noise.Covariance(i, i), 1e-12);
            Assert.Equal(skewness, noise.ThirdMoment(i, i, i) / Math.Pow(variance, 1.5), 1e-12);
            Assert.Equal(kurtosis, noise.FourthMoment(i, i, i, i) / (variance * variance), 1e-12);
        }

        Assert.Equal(0, noise.Covariance(0, 1));
    }

    [Theory]
    [InlineData("{ std = [2, 3] }", 0)]
    [InlineData("{ covariance = [[4, -1], [-1, 9]] }", -1)]
    [InlineData("[{ std = 2 }, { distribution = 'exponential', scale = 3 }]", 0)]
    [InlineData("{ distribution = 'exponential', scale = [2, 3] }", 0)]
    public void Components_may_differ(string table, double covariance)
    {
        var noise = OfTwoComponents(table);

        Assert.Equal([4, 9, covariance], [noise.Covariance(0, 0), noise.Covariance(1, 1), noise.Covariance(0, 1)]);
    }

    private static Noise OfTwoComponents(string table) =>
        Sample.CartWith("sensors.ruler.measure.speed=v", $"sensors.ruler.noise={table}").Sensors[0].Sensor.Noise;
}

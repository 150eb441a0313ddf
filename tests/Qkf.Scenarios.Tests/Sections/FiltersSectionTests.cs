using Qkf.Data;
using Qkf.Filters;

namespace Qkf.Scenarios.Tests.Sections;

public class FiltersSectionTests
{
    [Fact]
    public void Settings_reach_the_update()
    {
        var filter = Sample.CartWith(
            "filters.paper={ kind = 'qukf', safeguard = false, points = 'unscented', alpha = 1e-3, beta = 2, kappa = 0 }").Filters[2];

        var update = Assert.Single(filter.Updates);
        Assert.Equal(("paper", true, false, null), (filter.Name, update.IsQuadratic, update.Safeguard, update.Gate));
        Assert.Equal(Moments.Unscented(1e-3, 2, 0), update.Moments);
    }

    [Fact]
    public void A_quadratic_filter_is_safeguarded_and_takes_fifth_degree_points_by_default()
    {
        var update = Sample.CartWith().Filters[1].Updates[0];

        Assert.Equal((true, 30, Moments.FifthDegree), (update.Safeguard, update.Gate, update.Moments));
    }

    [Fact]
    public void A_choice_keeps_the_settings_of_named_filters_and_adds_kinds()
    {
        var filters = Scenario.Parse(Sample.Cart, filters: ["QUKF", " ckf"]).Filters;

        Assert.Equal([("qukf", 30), ("ckf", null)], filters.Select(filter => (filter.Name, filter.Updates[0].Gate)));
    }

    [Theory]
    [InlineData("ekf,qekff", "Did you mean \"qekf\"?")]
    [InlineData("ekf,EKF", "listed twice")]
    public void A_wrong_choice_is_refused(string choice, string cause)
    {
        var refusal = Assert.Throws<InputException>(() => Scenario.Parse(Sample.Cart, filters: choice.Split(',')));

        Assert.StartsWith("--filters: ", refusal.Message, StringComparison.Ordinal);
        Assert.Contains(cause, refusal.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("ekf,ukf,qekf,qukf", ",,ekf,ukf")]
    [InlineData("qukf,ekf", "ekf,")]
    [InlineData("qekf,qukf", ",")]
    public void A_quadratic_filter_is_measured_against_the_linear_filter_most_like_it(string choice, string baselines) =>
        Assert.Equal(
            baselines, string.Join(',', Scenario.Parse(Sample.Cart, filters: choice.Split(',')).Filters.Select(filter => filter.Baseline)));

    [Fact]
    public void A_scenario_without_filters_compares_the_EKF_and_the_QEKF() =>
        Assert.Equal(["ekf", "qekf"], Scenario.Parse(Sample.Cart.Split("[filters")[0]).Filters.Select(filter => filter.Name));
}

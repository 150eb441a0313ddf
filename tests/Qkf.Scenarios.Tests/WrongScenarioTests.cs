using Qkf.Data;

namespace Qkf.Scenarios.Tests;

/// <summary>Each mistake is refused with its line and its cause.</summary>
public class WrongScenarioTests
{
    [Theory]
    [InlineData("variance = [4", "varience = [4", 7, "Did you mean \"variance\"?")]
    [InlineData("[dynamics]", "[dynamic]", 10, "Did you mean \"dynamics\"?")]
    [InlineData("[sensors.ruler]", "[sensor.ruler]", 14, "Did you mean \"sensors\"?")]
    [InlineData("{ std = 0.5 }", "{ stdd = 0.5 }", 16, "Did you mean \"std\"?")]
    [InlineData("{ std = 0.5 }", "{ distribution = \"gama\" }", 16, "Did you mean \"gamma\"?")]
    [InlineData("gate = 30", "gaet = 30", 24, "Did you mean \"gate\"?")]
    [InlineData("gate = 30", "points = \"gauss_hermite\"", 24, "Did you mean \"gauss-hermite\"?")]
    [InlineData("[filters.ekf]", "[filters.ekff]", 22, "needs a kind")]
    [InlineData("-drag*v", "-darg*v", 11, "Unknown name \"darg\". Did you mean \"drag\"?")]
    [InlineData("-drag*v", "sqtr(v)", 11, "Unknown function \"sqtr\". Did you mean \"sqrt\"?")]
    [InlineData("all = [\"x\", \"v\"]", "all = [\"x\", \"speed\"]", 8, "no state named \"speed\". The choices are x, v.")]
    [InlineData("noise = {", "angles = [\"positon\"]\nnoise = {", 16, "Did you mean \"position\"?")]
    public void A_misspelling(string part, string replacement, int line, string cause) => Refuses(part, replacement, line, cause);

    [Theory]
    [InlineData("mean = [1, 2]", "mean = [1, 2, 3]", 6, "has 3 entries but needs 2, one for each state")]
    [InlineData("[4, 9]", "[4]", 7, "has 1 entry but needs 2")]
    [InlineData("variance = [4, 9]", "covariance = [\n[4, 0],\n[9]]", 9, "has 1 entry but needs 2")]
    [InlineData("[\"v\", \"-drag*v\"]", "[\"v\"]", 11, "has 1 entry but needs 2")]
    [InlineData("[0, 0.1]", "[0, 0, 0.1]", 12, "has 3 entries but needs 2")]
    [InlineData("{ std = 0.5 }", "{ values = [1, 2, 3], weights = [1, 1] }", 16, "needs 3, one for each value")]
    [InlineData("{ std = 0.5 }", "{ means = [0, 1], stds = [1], weights = [1, 1] }", 16, "needs 2, one for each mean")]
    [InlineData("{ std = 0.5 }", "[{ std = 1 }, { std = 2 }]", 16, "needs 1, one for each measured component")]
    public void A_list_of_the_wrong_length(string part, string replacement, int line, string cause) =>
        Refuses(part, replacement, line, cause);

    [Theory]
    [InlineData("[4, 9]", "[4, -9]", 7, "not negative, but found -9")]
    [InlineData("[4, 9]", "[4, nan]", 7, "found nan")]
    [InlineData("variance = [4, 9]", "covariance = [[4, 1], [2, 9]]", 7, "not symmetric")]
    [InlineData("variance = [4, 9]", "covariance = [[4, 7], [7, 9]]", 7, "not positive semi-definite")]
    [InlineData("variance = [4, 9]", "std = [1e200, 1]", 7, "finite")]
    [InlineData("[0, 0.1]", "[[1, 2], [2, 1]]", 12, "not positive semi-definite")]
    [InlineData("std = 0.5", "std = -0.5", 16, "not negative")]
    [InlineData("std = 0.5", "variance = 1, skewness = 2, kurtosis = 3", 16, "at least skewness^2 + 1 = 5")]
    [InlineData("std = 0.5", "variance = 1, skewness = 2", 16, "kurtosis is missing")]
    [InlineData("std = 0.5", "values = [1, 2], weights = [0, 0]", 16, "weight")]
    [InlineData("std = 0.5", "values = [], weights = []", 16, "sum of the weights")]
    [InlineData("std = 0.5", "distribution = \"student-t\", dof = 3, scale = 1", 16, "no fourth moment")]
    [InlineData("std = 0.5", "distribution = \"lognormal\", mu = 0, sigma = 50", 16, "overflow")]
    [InlineData("std = 0.5", "distribution = \"uniform\", lower = 2, upper = 1", 16, "must be below")]
    public void An_impossible_distribution(string part, string replacement, int line, string cause) =>
        Refuses(part, replacement, line, cause);

    [Theory]
    [InlineData("(v + 1", "unbalanced: 1 open and 0 close")]
    [InlineData("v + 1)", "unbalanced: 0 open and 1 close")]
    [InlineData("sin(v", "unbalanced")]
    [InlineData("", "Expected a number, a name or '(' at the end")]
    [InlineData("v +", "Expected a number, a name or '(' at the end")]
    [InlineData("v + * x", "at character 5")]
    [InlineData("2 v", "Expected an operator at character 3")]
    [InlineData("v; x", "Expected an operator at character 2")]
    [InlineData("atan2(v)", "takes two arguments, but is given 1")]
    [InlineData("sin()", "Expected a number")]
    [InlineData("v / 0", "no finite value")]
    [InlineData("v * sqrt(-1)", "no finite value")]
    [InlineData("v * 1e999", "no finite value")]
    public void A_broken_expression(string expression, string cause) => Refuses("-drag*v", expression, 11, cause);

    [Theory]
    [InlineData("(", ")", 100, "nested more than 64")]
    [InlineData("(", ")", 4000, "nested more than 64")]
    [InlineData("(", "", 4000, "nested more than 64")]
    [InlineData("sin(", ")", 1000, "nested more than 64")]
    [InlineData("-", "", 5000, "nested more than 64")]
    [InlineData("v^", "", 4000, "nested more than 64")]
    [InlineData("(", ")", 100_000, "the limit is 10000")]
    public void An_absurdly_nested_expression(string open, string close, int depth, string cause) =>
        Refuses("-drag*v", Repeat(open, depth) + "v" + Repeat(close, depth), 11, cause);

    [Theory]
    [InlineData("[", "]")]
    [InlineData("{a=", "}")]
    public void Absurdly_nested_TOML(string open, string close) =>
        Refuses("[1, 2]", Repeat(open, 100_000) + "1" + Repeat(close, 100_000), 6, "nested");

    [Theory]
    [InlineData("mean = [1, 2]", "mean = [1, 2]\nmean = [1, 2]", 7, "mean")]
    [InlineData("[filters.qukf]", "[filters.ekf]", 23, "ekf")]
    [InlineData("-drag*v\"]", "-drag*v]", 11, "not closed")]
    [InlineData("position = \"x\"", "position = x", 15, "quotes")]
    [InlineData("drag = 0.5", "drag = .5", 2, "0.5")]
    [InlineData("drag = 0.5", "drag = 0,5", 2, "decimal point")]
    [InlineData("drag = 0.5", "drag = 1/2", 2, "quotes")]
    [InlineData("[\"x\", \"v\"]\nmean", "[“x”, “v”]\nmean", 5, "curly")]
    [InlineData("drag = 0.5", "drag = −0.5", 2, "plain minus")]
    [InlineData("drag = 0.5", "drag =\u00A00.5", 2, "no-break")]
    [InlineData("drag = 0.5", "μ = 0.5", 2, "key in quotes")]
    [InlineData("gate = 30", "safeguard = False", 24, "lower case")]
    public void Broken_TOML(string part, string replacement, int line, string cause) => Refuses(part, replacement, line, cause);

    [Theory]
    [InlineData("names = [\"x\", \"v\"]", "names = [\"x\", \"x\"]", 5, "listed twice")]
    [InlineData("names = [\"x\", \"v\"]", "names = [\"x\", \"X\"]", 5, "letter case")]
    [InlineData("names = [\"x\", \"v\"]", "names = [\"x\", \"var_x\"]", 5, "the variance of x")]
    [InlineData("names = [\"x\", \"v\"]", "names = [\"x\", \"time\"]", 5, "time column")]
    [InlineData("names = [\"x\", \"v\"]", "names = [\"x\", \"dt\"]", 5, "already has a meaning")]
    [InlineData("names = [\"x\", \"v\"]", "names = [\"x\", \"drag\"]", 5, "is a constant too")]
    [InlineData("names = [\"x\", \"v\"]", "names = [\"x\", \"</script><b>x\"]", 5, "cannot be a name")]
    [InlineData("[filters.ekf]", "[filters.\"</script><b>x\"]", 22, "cannot be a name")]
    [InlineData("[filters.ekf]", "[filters.\"=1+1\"]", 22, "cannot be a name")]
    [InlineData("all = ", "x = ", 8, "both the state x and the group x")]
    [InlineData("position = ", "time = ", 15, "the time column")]
    public void A_name_that_cannot_be_a_column(string part, string replacement, int line, string cause) =>
        Refuses(part, replacement, line, cause);

    [Theory]
    [InlineData("drag = 0.5", "drag = \"2*lift\"\nlift = \"drag\"", 2, "circle")]
    [InlineData("mean = [1, 2]", "mean = [1, \"x\"]", 6, "Only numbers and [constants]")]
    [InlineData("mean = [1, 2]\n", "", 4, "mean is missing")]
    [InlineData("variance = [4, 9]", "variance = [4, 9]\nstd = [2, 3]", 7, "not both")]
    [InlineData("noise_density", "noise_variance", 12, "noise_variance with next")]
    [InlineData("dt = 2", "dt = 0", 19, "above zero")]
    [InlineData("steps = 3", "steps = 2.5", 20, "whole number")]
    [InlineData("steps = 3", "steps = 1e12", 20, "from 1 to 1000000")]
    [InlineData("gate = 30", "safeguard = \"no\"", 24, "true or false")]
    [InlineData("gate = 30", "members = 30", 24, "no effect")]
    [InlineData("gate = 30", "[filters.enkf]\nmembers = 2", 25, "from 3 to")]
    [InlineData("gate = 30", "kappa = -5", 23, "kappa")]
    [InlineData("[constants]", "format = 2\nnovelty = 1\n[constants]", 1, "newer format")]
    public void A_value_that_makes_no_sense(string part, string replacement, int line, string cause) =>
        Refuses(part, replacement, line, cause);

    [Theory]
    [InlineData("", "needs a [state] table")]
    [InlineData("[state]\nnames = [\"x\"]\nmean = 0\nstd = 1", "needs a [sensors.NAME] table")]
    public void A_missing_table(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Scenario.Parse(text)).Message, StringComparison.Ordinal);

    [Fact]
    public void Random_slips_of_the_keyboard_give_a_refusal_or_a_scenario_that_can_be_stored()
    {
        const string Keys = "[]{}()\"'=.,#\\\n -+*/^0129eExv_\0é";
        var random = new Random(1);
        var accepted = 0;
        for (var trial = 0; trial < 3000; trial++)
        {
            var place = random.Next(Sample.Cart.Length - 4);
            var text = Sample.Cart.Remove(place, random.Next(4)).Insert(place, random.GetString(Keys, random.Next(3)));
            string? resolved = null;
            if (Record.Exception(() => resolved = Scenario.Parse(text).Resolved) is { } fault)
            {
                Assert.True(fault is InputException, $"{text}\n{fault}");
                continue;
            }

            Assert.Equal(resolved, Scenario.Parse(resolved!).Resolved);
            accepted++;
        }

        Assert.InRange(accepted, 100, 1500);
    }

    private static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));

    private static void Refuses(string part, string replacement, int line, string cause)
    {
        var message = Sample.Refusal(part, replacement);
        Assert.True(
            message.StartsWith($"cart.toml, line {line}: ", StringComparison.Ordinal) && message.Contains(cause, StringComparison.Ordinal)
                && message.Length < 400,
            message);
    }
}

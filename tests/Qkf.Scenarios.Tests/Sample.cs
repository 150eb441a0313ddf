using Qkf.Data;

namespace Qkf.Scenarios.Tests;

/// <summary>Small scenarios for tests to vary.</summary>
internal static class Sample
{
    public const string Cart = """
        [constants]
        drag = 0.5

        [state]
        names = ["x", "v"]
        mean = [1, 2]
        variance = [4, 9]
        groups = { all = ["x", "v"] }

        [dynamics]
        derivative = ["v", "-drag*v"]
        noise_density = [0, 0.1]

        [sensors.ruler]
        measure = { position = "x" }
        noise = { std = 0.5 }

        [simulation]
        dt = 2
        steps = 3

        [filters.ekf]
        [filters.qukf]
        gate = 30
        """;

    /// <summary>The cart, changed as by <c>--set</c>.</summary>
    public static Scenario CartWith(params string[] overrides) => Scenario.Parse(Cart, "cart.toml", overrides);

    /// <summary>The message with which the cart is refused once part of its text is replaced.</summary>
    public static string Refusal(string part, string replacement)
    {
        Assert.Contains(part, Cart, StringComparison.Ordinal);
        return Assert.Throws<InputException>(
            () => Scenario.Parse(Cart.Replace(part, replacement, StringComparison.Ordinal), "cart.toml")).Message;
    }
}

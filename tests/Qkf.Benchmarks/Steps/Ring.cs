namespace Qkf.Benchmarks.Steps;

/// <summary>
/// A scenario of any size: a ring of states that diffuse into each other, so that the transition is dense. Each component of the
/// measurement is a range, by default in two of them.
/// </summary>
internal static class Ring
{
    public static string Scenario(int states, int components, string filters = "", Func<int, string>? ranges = null) => $$"""
        [state]
        names = [{{List(states, i => $"\"x{i}\"")}}]
        mean = [{{List(states, _ => "10")}}]
        variance = [{{List(states, _ => "1")}}]

        [dynamics]
        derivative = [{{List(states, i => $"\"0.01 * (x{(i + 1) % states} - x{i})\"")}}]
        noise_density = [{{List(states, _ => "0.01")}}]

        [sensors.ranges]
        measure = { {{List(components, i => $"r{i} = \"{ranges?.Invoke(i) ?? Range(i, states)}\"")}} }
        noise = { distribution = "gamma", shape = 2, scale = 0.5 }

        [simulation]
        dt = 1
        steps = 200

        {{filters}}
        """;

    private static string Range(int i, int states) => $"sqrt((x{i % states} + {i})^2 + x{(i + 1) % states}^2)";

    private static string List(int count, Func<int, string> item) => string.Join(", ", Enumerable.Range(0, count).Select(item));
}

using System.Diagnostics;
using System.Reflection;
using System.Runtime.Loader;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;

namespace Qkf.Benchmarks.Releases;

/// <summary>
/// Timings that any release can make, so that two can take turns in one process. This class is loaded once beside each, and so may
/// name only types that the first release made public; it reaches scenarios by reflection.
/// </summary>
internal static class LibraryProbe
{
    private const BindingFlags Members = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance;

    /// <summary>One of the methods below, as it runs on the assemblies of a built tool.</summary>
    public static Func<string, TDelegate> On<TDelegate>(string folder)
        where TDelegate : Delegate
    {
        var probe = new ToolContext(folder).LoadFromAssemblyPath(typeof(LibraryProbe).Assembly.Location)
            .GetType(typeof(LibraryProbe).FullName!);
        return method => probe!.GetMethod(method)!.CreateDelegate<TDelegate>();
    }

    /// <summary>Returns a function that filters the runs, whose rows are a time and a measurement, and gives nanoseconds a step.</summary>
    public static Func<double> Steps(string scenarioText, string filter, double[][][] runs)
    {
        var (pipeline, prior) = Build(scenarioText, filter);
        Observation[][] logs = [.. runs.Select(run => run.Select(row => new Observation(row[0], row.AsSpan(1))).ToArray())];
        return () =>
        {
            var start = Stopwatch.GetTimestamp();
            foreach (var log in logs)
            {
                var estimate = prior;
                foreach (var observation in log)
                    estimate = pipeline.Apply(estimate, observation);
            }

            return Stopwatch.GetElapsedTime(start).TotalNanoseconds / logs.Sum(log => log.Length);
        };
    }

    /// <summary>Milliseconds for the first step of a filter that a scenario file describes.</summary>
    public static double FirstStepOfScenario(string scenarioText, string filter, int components)
    {
        var (pipeline, prior) = Build(scenarioText, filter);
        return FirstStep(pipeline, prior, components);
    }

    /// <summary>The same for a QEKF built in code from matrices, of which about this share of the entries are not zero.</summary>
    public static double FirstStepInCode(int states, int components, double share, int seed)
    {
        var (build, random) = (Matrix<double>.Build, new Random(seed));
        var transition = build.Dense(states, states, (i, j) => i == j ? 1 : random.NextDouble() < share ? 0.01 : 0);
        var slopes = build.Dense(components, states, (i, j) => i == j || random.NextDouble() < share ? 1 : 0);
        var pipeline = Predict.Linearized(Dynamics.Discrete(Model.Linear(transition), build.DenseIdentity(states)))
            .Then(Update.Quadratic(new(Model.Linear(slopes), Noise.Gamma(2, 0.5).Repeat(components))));
        return FirstStep(pipeline, new(new double[states], build.DenseIdentity(states)), components);
    }

    private static double FirstStep(FilterStep pipeline, Estimate prior, int components)
    {
        var observation = new Observation(1, [.. Enumerable.Repeat(prior.Mean[0] * Math.Sqrt(2), components)]);
        var start = Stopwatch.GetTimestamp();
        var first = pipeline.Apply(prior, observation);
        var milliseconds = Stopwatch.GetElapsedTime(start).TotalMilliseconds;

        // Long enough for any compilation to end, which also keeps it out of the next timing.
        while (Stopwatch.GetElapsedTime(start).TotalMilliseconds < milliseconds + 400)
        {
            if (pipeline.Apply(prior, observation) != first)
                throw new InvalidOperationException("A later step gave other bits than the first.");
        }

        return milliseconds;
    }

    private static (FilterStep Pipeline, Estimate Prior) Build(string scenarioText, string filter)
    {
        var scenarios = AssemblyLoadContext.GetLoadContext(typeof(LibraryProbe).Assembly)!.LoadFromAssemblyName(new("Qkf.Scenarios"));
        var scenario = scenarios.GetType("Qkf.Scenarios.Scenario")!.GetMethod("Parse")!
            .Invoke(null, [scenarioText, "benchmark", null, (string[])[filter]])!;
        var chosen = ((IEnumerable<object>)Property(scenario, "Filters")).Single();
        return ((FilterStep)Property(chosen, "Pipeline"), (Estimate)Property(scenario, "Prior"));

        static object Property(object owner, string name) => owner.GetType().GetProperty(name, Members)!.GetValue(owner)!;
    }

    private sealed class ToolContext(string folder) : AssemblyLoadContext
    {
        protected override Assembly? Load(AssemblyName name) =>
            Path.GetFullPath(Path.Combine(folder, $"{name.Name}.dll")) is var path && File.Exists(path) ? LoadFromAssemblyPath(path) : null;
    }
}

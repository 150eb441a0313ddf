using Qkf.Experiments.Campaigns;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios;

namespace Qkf.Experiments.Tests.Campaigns;

public sealed class RunBatchTests
{
    // Angles, inputs, a gate, a sensor that reads dt and is at times silent, and a truth with a dispersed constant.
    private const string Cart = """
        [constants]
        gain = 1

        [state]
        names = ["x", "y", "heading"]
        mean = [5, 0, 3]
        std = [0.3, 0.3, 0.4]
        angles = ["heading"]

        [log]
        inputs = ["turn"]

        [dynamics]
        next = ["x + dt*cos(heading)", "y + dt*sin(heading)", "heading + gain*turn*dt"]
        noise_variance = [1e-3, 1e-3, 1e-3]

        [sensors.mast]
        measure = { range = "sqrt(x^2 + y^2 + 4)", bearing = "atan2(y, x)" }
        angles = ["bearing"]
        noise = { values = [0.02, -0.06, -0.18], weights = [15, 2, 1] }

        [sensors.compass]
        measure = { north = "heading + 0.1*dt" }
        angles = ["north"]
        noise = { std = 0.1 }
        when = "x > 3"

        [simulation]
        dt = 0.5
        steps = 40
        inputs = { turn = "0.5*sin(t)" }
        constants = { gain = { mean = 1, std = 0.05 } }

        [filters.qekf]
        gate = 9
        """;

    // Some runs take the root of a negative number, in the truth or in a filter, and are lost.
    private const string Draining = """
        [state]
        names = ["level"]
        mean = [0.6]
        std = [0.4]

        [dynamics]
        derivative = ["-0.05*sqrt(level)"]

        [sensors.gauge]
        measure = { z = "log(level)" }
        noise = { distribution = "gamma", shape = 2, scale = 0.2 }

        [simulation]
        dt = 1
        steps = 30
        """;

    public static TheoryData<string, string[]> Cases => new()
    {
        { "rendezvous", ["simulation.steps=40"] },
        { "rendezvous", ["simulation.steps=12", "state.variance=[1e6,1e6,1e6,1e-9,1e-9,1e-9]"] },
        { "rendezvous", ["simulation.steps=60", "sensors.camera.true_noise={std=2.5e-3}"] },
        { "radar", ["simulation.steps=10"] },
        { "scalar", [] },
        { "orbit", ["simulation.steps=10"] },
        { "orbit", ["simulation.steps=4", "simulation.dt=1500"] },
        { nameof(Cart), [] },
        { nameof(Draining), [] },
    };

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_run_has_the_same_bits_alone_and_in_any_lane(string name, string[] overrides)
    {
        string[] filters = ["ekf", "qekf", "ukf", "qukf", "qckf", "gmekf"];
        var variant = new Variant(null, name switch
        {
            nameof(Cart) => Scenario.Parse(Cart, name, overrides, filters),
            nameof(Draining) => Scenario.Parse(Draining, name, overrides, filters),
            _ => Scenario.Load(name == "orbit" ? Repository.File("examples/orbit.toml") : name, overrides, filters),
        });
        Assert.All(variant.LaneFilters[..4], Assert.NotNull);

        var alone = Enumerable.Range(0, 11).Select(number => Alone(variant, number)).ToArray();
        foreach (var (numbers, slice) in new (int[], int)[] { ([0, 1, 2, 3, 4, 5, 6, 7], variant.Steps), ([10, 3, 9, 8, 0], 3) })
            Assert.All(numbers.Zip(Together(variant, numbers, slice)), run => Assert.Equal(alone[run.First], run.Second));
        if (name == nameof(Draining))
            Assert.InRange(alone.Count(records => StepCells.At(records, (int)variant.Rows - 1, 1).Count == 0), 1, 9);
    }

    [Fact]
    public void Every_sensor_of_a_step_reads_its_length()
    {
        string[] exact = ["sensors.compass.measure={north=\"heading + 2*dt\"}", "sensors.compass.when=\"1\""];
        var variant = new Variant(null, Scenario.Parse(Cart, overrides: exact, filters: ["ekf"]));
        var outcome = new RunOutcome(variant);

        outcome.Add(Alone(variant, 0));

        Assert.InRange(outcome[0].Rmse(variant.Scores[2]), 0, 0.15);
    }

    private static double[] Alone(Variant variant, int number)
    {
        var (run, width) = (new Run(variant, seed: 1, number), variant.Filters * variant.RecordWidth);
        var records = new double[variant.Steps * width];
        while (!run.IsDone)
            run.Advance(records.AsSpan(run.Step * width, width), []);
        return records;
    }

    private static double[][] Together(Variant variant, int[] numbers, int slice)
    {
        var (runs, width) = (Array.ConvertAll(numbers, number => new Run(variant, seed: 1, number)), variant.Filters * variant.RecordWidth);
        var records = Array.ConvertAll(runs, _ => new double[variant.Steps * width]);
        while (!runs[0].IsDone)
        {
            using var scope = Workspace.Open();
            using var batch = new RunBatch(variant, runs, scope.Work);
            for (var step = 0; step < slice && !runs[0].IsDone; step++)
                batch.Advance(records, runs[0].Step * width);
        }

        return records;
    }
}

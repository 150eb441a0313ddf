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

    // The drag bends across the noise only near rest, so some runs divide a step that others draw whole. At times nothing measures.
    private const string Coasting = """
        state = { names = ["x", "v"], mean = [0, 0.5], std = [1, 0.5] }
        dynamics = { derivative = ["v", "-0.1*v*abs(v) - 0.2*tanh(v/0.05)"], noise_density = [0, 1e-5] }
        sensors.gauge = { measure.z = "x", noise.std = 0.2, when = "sin(t + x) > 0" }
        simulation = { dt = 0.5, steps = 12 }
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
        { nameof(Coasting), [] },
        { nameof(Coasting), ["dynamics.noise_density=[0, '1e-5*v^2']"] },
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
            nameof(Coasting) => Scenario.Parse(Coasting, name, overrides, filters),
            _ => Scenario.Load(name == "orbit" ? Repository.File("examples/orbit.toml") : name, overrides, filters),
        });
        Assert.All(variant.LaneFilters[..4], Assert.NotNull);

        var alone = Enumerable.Range(0, 11).Select(number => Alone(variant, number)).ToArray();
        foreach (var (numbers, slice) in new (int[], int)[] { ([0, 1, 2, 3, 4, 5, 6, 7], variant.Steps), ([10, 3, 9, 8, 0], 3) })
            Assert.All(numbers.Zip(Together(variant, numbers, slice)), run => Assert.Equal(alone[run.First], run.Second));
        if (name == nameof(Draining))
            Assert.InRange(alone.Count(records => StepCells.At(records, (int)variant.Rows - 1, 1).Count == 0), 1, 9);
    }

    [Theory]
    [InlineData("sensors.mast.noise_scale=\"1 + 0.1*x^2\"")]
    [InlineData("sensors.mast.correlation_time=2", "sensors.compass.correlation_time=1", "sensors.compass.source=\"turn\"")]
    [InlineData("sensors.compass.when=\"1\"", "sensors.compass.noise={std=\"0.2 + 0.1*turn\"}")]
    [InlineData("dynamics.noise_variance=[\"1e-3*dt\", \"1e-4*x^2\", \"1e-3*turn^2\"]")]
    [InlineData("filters.qekf.sequential=true", "filters.ekf.iterations=3", "filters.qukf.shadow=true")]
    [InlineData("filters.qekf.degree=3", "filters.ekf.constants={gain=1.2}")]
    [InlineData("sensors.compass.true_measure={north=\"heading + 0.01*x\"}", "sensors.mast.when=\"t > 4\"")]
    public void Whatever_the_scenario_holds_a_batch_adds_up_as_its_runs_do_alone(params string[] overrides) =>
        AddsUpAsAlone(Scenario.Parse(Cart, overrides: ["simulation.steps=12", .. overrides], filters: ["ekf", "qekf", "qukf", "gmekf"]));

    [Fact]
    public void So_does_one_whose_truth_has_states_and_noises_of_its_own() => AddsUpAsAlone(Scenario.Parse(Draining + """

        [simulation.state]
        names = ["bias", "level"]
        mean = [0, 0.6]
        std = [0.1, 0.4]

        [simulation.dynamics]
        derivative = ["-bias", "-0.05*sqrt(level) + 0.01*bias"]
        noise_density = [0.01, 0]
        """, filters: ["ekf", "ukf", "enkf"]));

    [Fact]
    public void Every_sensor_of_a_step_reads_its_length()
    {
        string[] exact = ["sensors.compass.measure={north=\"heading + 2*dt\"}", "sensors.compass.when=\"1\""];
        var variant = new Variant(null, Scenario.Parse(Cart, overrides: exact, filters: ["ekf"]));
        var outcome = new RunOutcome(variant);

        outcome.Add(Alone(variant, 0));

        Assert.InRange(outcome[0].Rmse(variant.Scores[2]), 0, 0.15);
    }

    private static void AddsUpAsAlone(Scenario scenario)
    {
        var variant = new Variant(null, scenario);
        var campaign = new Campaign([variant], null, runs: 13, seed: 1, keepRuns: 0);
        using RunRecorder alone = new(campaign, 0), together = new(campaign, 0);
        foreach (var numbers in Enumerable.Range(0, 13).Chunk(Lanes.Count))
        {
            var runs = Array.ConvertAll(numbers, number => new Run(variant, seed: 1, number));
            while (!runs[0].IsDone)
                together.AdvanceBatch(numbers[0], runs, deadline: 0);
            foreach (var (number, inBatch) in numbers.Zip(runs))
            {
                together.EndRun(number, inBatch.Trouble());
                var (run, records) = (new Run(variant, seed: 1, number), new double[variant.Filters * variant.RecordWidth]);
                while (!run.IsDone)
                {
                    run.Advance(records, []);
                    alone.AddSteps(number, records, []);
                }

                alone.EndRun(number, run.Trouble());
            }
        }

        Assert.Equal(alone.CutPart(), together.CutPart());
        Assert.Equal(BytesOf(alone.Totals), BytesOf(together.Totals));

        static byte[] BytesOf(CampaignTotals totals)
        {
            using var stream = new MemoryStream();
            using var writer = new BinaryWriter(stream);
            totals.Write(writer);
            return stream.ToArray();
        }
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
            var rows = scope.Work.EmptyLanes(width);
            for (var step = 0; step < slice && batch.Step < variant.Steps; step++)
            {
                batch.Advance(rows);
                for (var lane = 0; lane < runs.Length; lane++)
                    Lanes.Read(rows, lane, records[lane].AsSpan((batch.Step - 1) * width, width));
            }
        }

        return records;
    }
}

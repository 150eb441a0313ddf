using Qkf.Filters;
using Qkf.Tracking;
using Rows = System.Collections.Generic.List<System.Collections.Generic.Dictionary<string, string>>;

namespace Qkf.Commands.Tests.Routes;

/// <summary>The same measurements give the same estimates by every route, wherever the mathematics says that they must.</summary>
public sealed class RouteTests : IDisposable
{
    private const int SeedCount = 16;

    // Routes differ in how steps are fused and sums are ordered. Rows between measurements also change the integrator's steps.
    private const double Rounding = 1e-9, Integration = 1e-6;

    private static readonly string[] Columns = [.. Problem.States, .. Problem.States.Select(state => $"var_{state}")];
    private static readonly string[] Components = [.. Problem.ComponentsOf("mast"), .. Problem.ComponentsOf("wheels")];

    private static readonly TrackerSettings NoClutter = new()
    {
        Association = AssociationMethod.GlobalNearestNeighbour,
        ClutterRate = 1e-30,
        BirthRate = 1e-20,
        DetectionProbability = 0.5,
        GateProbability = 1 - 1e-11,
    };

    private readonly TempFolder folder = new();

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, SeedCount)];

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_problems_have_every_pair_of_features()
    {
        var (problems, features) = (Enumerable.Range(0, SeedCount).Select(seed => new Problem(seed)).ToList(), Enum.GetValues<Features>());

        Assert.Empty(from a in features from b in features where !problems.Any(each => each.Has(a) && each.Has(b)) select a | b);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_campaigns_run_is_its_replay_and_its_log(int seed)
    {
        var (problem, runs) = (new Problem(seed), folder["campaign/runs.parquet"]);
        (await Tool.RunAsync("run", Save(problem), "--runs", "8", "--keep-runs", "0", "--out", folder["campaign"])).Succeeded();

        // A log's ensemble has the members of run 0.
        foreach (var run in new[] { 0, 5 })
        {
            var replay = await Tool.RunAsync("replay", folder["campaign"], "--run", $"{run}", "--csv");
            var log = await SimulateAsync(problem, run);

            Assert.DoesNotContain("differs", replay.Error);
            Agree(problem, Estimates(replay.Csv), await FilterAsync(problem, log), Rounding, filter => run == 0 || filter != "enkf");
            foreach (var steps in replay.Csv.GroupBy(row => row["filter"]))
            {
                var recorded = DuckDb.Number($"select rmse_x from '{runs}' where run = {run} and filter = '{steps.Key}'");
                Assert.Equal(Math.Sqrt(steps.Average(row => Math.Pow(row.Number("x") - row.Number("true_x"), 2))), recorded, Rounding);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_log_means_the_same_however_its_rows_are_cut(int seed)
    {
        var problem = new Problem(seed);
        var log = await SimulateAsync(problem);
        var expected = await FilterAsync(problem, log);

        Rows joined = [.. log.GroupBy(row => row["time"], (_, rows) => Join(rows))];
        Agree(problem, expected, await FilterAsync(problem, joined), Rounding);

        Rows padded = [.. log.SelectMany(row => new[] { row.Without([.. Components, "sensor"]), row, Table.EmptyRow(row.Number("time")) })];
        Agree(problem, expected, await FilterAsync(problem, padded), Rounding);

        // One component at a time is the same only for a linear update of a linear sensor, and a gate judges a whole measurement.
        Rows split = [.. log.SelectMany(row => new[] { row.Without("b", "compass"), row.Without("a", "travel") })];
        if (!problem.Has(Features.CurvedSensor | Features.Gate))
            Agree(problem, expected, await FilterAsync(problem, split), Rounding, filter => filter is "ekf" or "ukf" or "iterated");

        // A row in between is a step of its own to a discrete model and to dt. Noise adds draws to members, and may renew sigma points.
        Rows filled = [.. log.Concat(Enumerable.Range(0, Problem.Steps).Select(k => Table.EmptyRow((k + 0.25) * problem.Dt)))
            .OrderBy(row => row.Number("time"))];
        if (!problem.Has(Features.Discrete | Features.StepInSensor))
        {
            Agree(problem, expected, await FilterAsync(problem, filled), Integration, filter => !problem.Has(Features.ProcessNoise)
                || (filter != "enkf" && !(filter.EndsWith("ukf", StringComparison.Ordinal) && problem.Has(Features.CurvedDynamics))));
        }

        static Dictionary<string, string> Join(IEnumerable<Dictionary<string, string>> rows) =>
            rows.SelectMany(row => row.Without("sensor")).GroupBy(cell => cell.Key, cell => cell.Value)
                .ToDictionary(cells => cells.Key, cells => cells.MaxBy(text => text.Length)!);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_library_pipeline_is_the_log_with_components_missing_too(int seed)
    {
        var (problem, random) = (new Problem(seed), new Random(seed));
        var log = (await SimulateAsync(problem)).ConvertAll(row => row.Without(Components[random.Next(Components.Length)]));

        var observations = log.ConvertAll(row => ObservationOf(problem, row));
        var library = Problem.Filters.Except(["enkf"]).SelectMany(
            filter => problem.PipelineOf(filter).Scan(problem.Scenario.Model.Prior, observations), (filter, each) => (filter, each));

        Agree(problem, Estimates(library), await FilterAsync(problem, log), Rounding);
    }

    // A track is born of its first detection alone, so the pipeline starts from there.
    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_tracker_with_one_certain_target_is_the_pipeline(int seed)
    {
        var problem = new Problem(seed);
        var observations = (await SimulateAsync(problem)).Select(row => ObservationOf(problem, row) with { Source = null })
            .SkipWhile(each => each.Sensor != "mast" || double.IsNaN(each.Values[0])).ToList();
        var scans = observations.ConvertAll(each =>
            new Scan(each.Time, double.IsNaN(each.Values[0]) ? [] : [[.. each.Values]]) { Sensor = each.Sensor, Inputs = each.Inputs });

        // As a log's first row does, this tells how long the first step is.
        scans.Insert(0, new(scans[0].Time - problem.Dt, []) { Sensor = "mast", Inputs = scans[0].Inputs });
        foreach (var filter in Problem.Filters.Except(["enkf"]))
        {
            var (predict, updates) = problem.StepsOf(filter);
            var sensors = Array.ConvertAll(updates, update => new TrackerSensor(update, Enumerable.Range(0, 2)
                .Select(i => update.Sensor.Angles.Contains(i) ? (-Math.PI, Math.PI) : (-1e3, 1e3))));
            var tracker = new Tracker([predict], sensors, PriorAt(observations[0], problem), [0, 1], NoClutter);

            var tracked = tracker.Follow(scans).Skip(1).Select(scene => Assert.Single(scene.Tracks).Estimate).ToList();
            var piped = problem.PipelineOf(filter).Scan(tracked[0], observations.Skip(1)).Prepend(tracked[0]);

            Agree(problem, Estimates(piped.Select(each => (filter, each))), Estimates(tracked.Select(each => (filter, each))), Rounding);
        }
    }

    // With no prior on the position that counts, the pipeline finds the track's first estimate too.
    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task A_new_track_is_the_update_of_a_diffuse_prior(int seed)
    {
        var problem = new Problem(seed);
        var (predict, _) = problem.StepsOf("ekf");
        var update = Update.Iterated(problem.Scenario.Model.Sensors[0] with { NoiseScale = null }, 50);
        var observations = (await SimulateAsync(problem)).Select(row => ObservationOf(problem, row) with { Source = null })
            .Where(each => each.Sensor == "mast" && !double.IsNaN(each.Values[0])).Take(3).ToList();
        var prior = PriorAt(observations[0], problem);
        var tracker = new Tracker(predict, update, prior, [0, 1], NoClutter with { Volume = 1e6 });
        var diffuse = prior.CovarianceMatrix();
        (diffuse[0, 0], diffuse[1, 1]) = (1e8, 1e8);

        var tracked = tracker.Follow(observations.Select(each => new Scan(each.Time, [[.. each.Values]]) { Inputs = each.Inputs }));
        var piped = predict.Then(update).Scan(prior.WithMoments(prior.Mean, diffuse), observations);

        Agree(problem, Estimates(piped.Select(each => ("ekf", each))), Estimates(tracked.Select(x => ("ekf", x.Tracks[0].Estimate))), 1e-4);
    }

    /// <summary>What is known of the target when it is first detected, with a margin that keeps its detections in the gate.</summary>
    private static Estimate PriorAt(Observation first, Problem problem)
    {
        var prior = problem.Scenario.Model.Prior;
        var predicted = problem.StepsOf("ekf").Predict.Scan(prior, Enumerable.Range(1, (int)(first.Time / problem.Dt))
            .Select(step => new Observation(step * problem.Dt) { Inputs = first.Inputs })).Last();
        var variances = Enumerable.Range(0, prior.Size).Select(i => 4 * predicted.Variance(i));
        return Estimate.FromVariances(predicted.Mean, [.. variances]) with { Time = first.Time, Angles = prior.Angles };
    }

    private static Observation ObservationOf(Problem problem, Dictionary<string, string> row)
    {
        var sensor = row.GetValueOrDefault("sensor") is { Length: > 0 } name ? name : "mast";
        return new(row.Number("time"), [.. Problem.ComponentsOf(sensor).Select(row.Number)])
        {
            Sensor = sensor,
            Inputs = [.. problem.Inputs.Select(row.Number)],
            Source = sensor == "mast" ? row.GetValueOrDefault("ax") : null,
        };
    }

    /// <summary>Each filter's means and variances after the last row of each time.</summary>
    private static Dictionary<(string, double), double[]> Estimates(Rows rows) =>
        rows.GroupBy(row => (row["filter"], row.Number("time"))).ToDictionary(x => x.Key, x => Array.ConvertAll(Columns, x.Last().Number));

    private static Dictionary<(string, double), double[]> Estimates(IEnumerable<(string Filter, Estimate Estimate)> steps) =>
        steps.GroupBy(step => (step.Filter, step.Estimate.Time), step => step.Estimate).ToDictionary(
            x => x.Key, double[] (x) => [.. x.Last().Mean, .. Enumerable.Range(0, Problem.States.Length).Select(x.Last().Variance)]);

    private static void Agree(
        Problem problem,
        Dictionary<(string Filter, double Time), double[]> expected,
        Dictionary<(string, double), double[]> actual,
        double tolerance,
        Func<string, bool>? applies = null)
    {
        var compared = expected.Where(each => applies?.Invoke(each.Key.Filter) != false).ToList();
        Assert.NotEmpty(compared);
        foreach (var (key, values) in compared)
        {
            for (var i = 0; i < values.Length; i++)
            {
                var allowed = tolerance * (i < Problem.States.Length ? 1 + Math.Abs(values[i]) : values[i]);
                if (!(Math.Abs(values[i] - actual[key][i]) <= allowed))
                    Assert.Fail($"With {problem}: {Columns[i]} of {key} is {values[i]} by one route and {actual[key][i]} by the other.");
            }
        }
    }

    private string Save(Problem problem) => folder.Write("problem.toml", problem.Text);

    private async Task<Rows> SimulateAsync(Problem problem, int run = 0) =>
        (await Tool.RunAsync("simulate", Save(problem), "--run", $"{run}")).Csv;

    private async Task<Dictionary<(string, double), double[]>> FilterAsync(Problem problem, Rows log)
    {
        var file = folder.Write("log.csv", log.ToCsv());
        return Estimates((await Tool.RunAsync("filter", Save(problem), file, "--csv", "--out", folder["log"], "--force")).Csv);
    }
}

using System.Diagnostics;
using System.Text.Json.Nodes;
using Qkf.Commands.Shell;
using Qkf.Filters;
using Qkf.Filters.Estimates;
using Qkf.Scenarios;

namespace Qkf.Benchmarks.Fitting;

/// <summary>Every kind of filter on the paper's two problems and three real recordings: the table in docs/which-filter.md.</summary>
internal sealed class FilterComparison : IBenchmark
{
    private const int Runs = 20_000;
    private const int RunsOfSlowFilters = 1000;

    private static readonly Entrant[] Entrants =
    [
        .. new[] { "ekf", "ukf", "ckf", "enkf" }.Select(kind => new Entrant(kind)),
        new("ekf", "iterations = 10"),
        new("ekf", Knows: Knowledge.RobustGate, Remark: "robust variance and a gate"),
        new("ekf", Knows: Knowledge.SignalMoments, Remark: "weighted by signal strength"),
        .. new[] { "qekf", "qukf", "qckf", "qenkf" }.Select(kind => new Entrant(kind)),
        new("qekf", "sequential = true"),
        new("qekf", "shadow = true"),
        new("qekf", "degree = 3", Knowledge.Mixture),
        new("qukf", "degree = 3", Knowledge.Mixture),
        new("qukf", "degree = 4", Knowledge.Mixture),
        new("gmekf", Knows: Knowledge.Mixture),
        new("gmukf", Knows: Knowledge.Mixture),
        new("gmekf", Knows: Knowledge.MixtureWithoutTruth, Remark: "fitted without truth"),
        new("gmekf", Knows: Knowledge.CorrelatedMixture, Remark: "correlation time"),
        new("gmekf", Knows: Knowledge.SignalMixture, Remark: "signal strength"),
        new("gmekf", Knows: Knowledge.CorrelatedSignalMixture, Remark: "signal strength and correlation time"),
    ];

    public string Name => "which-filter";

    public string Description => "Every filter on two simulated problems and three recordings; run it from the checkout: DATA_FOLDER";

    public async Task RunAsync(string[] arguments)
    {
        if (arguments is not [var data] || !Directory.Exists(data) || !Directory.Exists("examples"))
        {
            Console.Error.WriteLine("From the top of the checkout, name the folder that holds berlin, hanyang and labyrinth.");
            Environment.Exit(2);
            return;
        }

        using var bench = new Workbench();
        var fits = new Dictionary<(Recording, Knowledge), (string File, string[] Settings)?>();
        foreach (var recording in Recording.All)
        {
            foreach (var knowledge in Enum.GetValues<Knowledge>())
                fits[(recording, knowledge)] = await recording.FitAsync(knowledge, data, bench);
        }

        Console.WriteLine($"| Filter | Scalar | Rendezvous | {string.Join(" | ", Recording.All.Select(each => each.Name))} | Cost |");
        Console.WriteLine("|---|---|---|---|---|---|---|");
        foreach (var entrant in Entrants)
        {
            List<string> cells = [entrant.Label, await SimulateAsync("scalar", "x", 1), await SimulateAsync("rendezvous", "position", 1e3)];
            foreach (var recording in Recording.All)
            {
                cells.Add(fits[(recording, entrant.Knows)] is var (file, settings)
                    ? Cell(await bench.FiltersAsync(
                        ["filter", file, .. recording.Logs(data, "run"), .. Workbench.Set([entrant.Table, .. settings])]))
                    : "");
            }

            Console.WriteLine($"| {string.Join(" | ", cells)} | {(entrant.Remark is null ? TextTable.Figure(Cost(entrant), 2) : "")} |");

            async Task<string> SimulateAsync(string scenario, string score, double unit) => entrant.Remark is not null ? "" : Cell(
                await bench.FiltersAsync(["run", scenario, "--runs", $"{RunsOf(entrant, scenario)}", .. Workbench.Set(entrant.Table)]),
                score,
                unit,
                Scenario.Load(scenario).States.Length);
        }

        foreach (var recording in Recording.All)
            Console.WriteLine($"{recording.Name}'s gate: {string.Join("; ", fits[(recording, Knowledge.RobustGate)]!.Value.Settings)}");
    }

    private static int RunsOf(Entrant entrant, string scenario) =>
        scenario == "rendezvous" && entrant is { Kind: "enkf" or "qenkf" } or { Kind: "qukf", Setting: not null }
            ? RunsOfSlowFilters
            : Runs;

    /// <summary>The RMSE, and in brackets the NEES for each dimension.</summary>
    private static string Cell(JsonObject filters, string score = "position", double unit = 1, int? states = null)
    {
        var filter = filters["f"]!;
        var (rmse, nees) = ((double?)filter["rmse"]![score] ?? double.NaN, (double?)filter["nees"] ?? double.NaN);
        return $"{TextTable.Figure(unit * rmse, 3)} ({TextTable.Figure(nees / (states ?? (int)filter["expected_nees"]!), 2)})";
    }

    /// <summary>The time of a step on the rendezvous over the EKF's: the least of several short rounds, taken in turns.</summary>
    private static double Cost(Entrant entrant)
    {
        var scenario = Scenario.Load("rendezvous", [entrant.Table, "filters.ekf={}"]);
        var simulator = new Simulator(scenario, seed: 1, run: 0);
        var observations = new List<Observation>();
        while (simulator.Step < scenario.RequireSimulation().Steps)
        {
            simulator.Advance();
            observations.Add(simulator.Reading(0).ToObservation());
        }

        double[] least = [double.PositiveInfinity, double.PositiveInfinity];
        for (var started = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(started).TotalSeconds < 1;)
        {
            foreach (var (i, filter) in scenario.Filters.Index())
            {
                var (state, before) = (new FilterState(filter.Start(scenario.Prior)), Stopwatch.GetTimestamp());
                foreach (var observation in observations)
                    filter.Pipeline.Advance(state, observation.AsReading());
                least[i] = Math.Min(least[i], Stopwatch.GetTimestamp() - before);
            }
        }

        return least[0] / least[1];
    }

    /// <param name="Kind">The filter's kind.</param>
    /// <param name="Setting">A further key of its table.</param>
    /// <param name="Knows">What it is told of a recording's noise.</param>
    /// <param name="Remark">Given for those that differ only in what they learn from a recording, and so are not simulated.</param>
    private sealed record Entrant(string Kind, string? Setting = null, Knowledge Knows = Knowledge.Moments, string? Remark = null)
    {
        public string Label => $"`{Kind}`{(Setting is null ? "" : $", `{Setting}`")}{(Remark is null ? "" : $", {Remark}")}";

        public string Table => $"filters={{ f = {{ kind = '{Kind}'{(Setting is null ? "" : $", {Setting}")} }} }}";
    }
}

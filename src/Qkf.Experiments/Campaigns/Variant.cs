using System.Collections.Immutable;
using Qkf.Filters.Batching;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Scenarios;

namespace Qkf.Experiments.Campaigns;

/// <summary>A scenario to simulate, and in a sweep the value that it has been given.</summary>
internal sealed record Variant(string? Value, Scenario Scenario)
{
    private readonly Derived<Lazy<LaneFilter?[]>> laneFilters = new(new(() =>
        [.. Scenario.Filters.Select(filter => filter.Custom is null ? LaneFilter.Of(filter.Predict, filter.Updates) : null)]));

    /// <summary>The swept value, if it is a number.</summary>
    public double? Number { get; } = Sweep.AsNumber(Value);

    public int Steps { get; } = Scenario.RequireSimulation().Steps;

    public ImmutableArray<Score> Scores { get; } = Score.Of(Scenario);

    public Kernel Comparison { get; } = Kernel.For(new Comparison(Scenario.States.Length));

    /// <summary>Each filter as it runs in SIMD lanes, or null if it cannot.</summary>
    public LaneFilter?[] LaneFilters => laneFilters.Value.Value;

    public int States => Scenario.States.Length;

    public int Filters => Scenario.Filters.Length;

    /// <summary>The filter steps of one run.</summary>
    public long Rows => (long)Steps * Filters;

    public int RecordWidth => StepCells.Width(States);

    /// <summary>The index of the filter that a quadratic one is compared with, or −1.</summary>
    public int BaselineOf(int filter) =>
        Scenario.Filters.Select(other => other.Name).ToList().IndexOf(Scenario.Filters[filter].Baseline ?? "");
}

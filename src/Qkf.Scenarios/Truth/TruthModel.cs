using System.Collections.Immutable;
using Qkf.Filters;

namespace Qkf.Scenarios.Truth;

/// <summary>The world that a scenario simulates, which need not be the one that its filters assume. Threads may share one.</summary>
internal sealed record TruthModel
{
    /// <summary>
    /// Whether the truth is just the scenario's own prior, dynamics and sensors, measured at every step with white noise.
    /// </summary>
    public required bool IsPlain { get; init; }

    /// <summary>The names of the true states: all those of the filters in any order, and perhaps more.</summary>
    public required ImmutableArray<string> States { get; init; }

    public required ImmutableArray<int> Angles { get; init; }

    /// <summary>Where each state of the filters lies among <see cref="States"/>.</summary>
    public required ImmutableArray<int> FilterStates { get; init; }

    /// <summary>Whether the true states are the filters' own, in the same order.</summary>
    public required bool HasFiltersStates { get; init; }

    public required ImmutableArray<Dispersion> Dispersions { get; init; }

    /// <summary>The true value of every constant that is the same in all runs.</summary>
    public required IReadOnlyDictionary<string, double> FixedConstants { get; init; }

    /// <summary>For each sensor, when it measures, or null if it always does.</summary>
    public required ImmutableArray<SensorCondition?> Conditions { get; init; }

    /// <summary>From a seed and a run's number to that run's system. A draw that makes it impossible is refused as bad input.</summary>
    public required Func<ulong, ulong, TrueSystem> For { get; init; }

    /// <summary>The value of each dispersed constant in one run.</summary>
    public OrderedDictionary<string, double> Draws(ulong seed, ulong run) =>
        new(Dispersions.Select(dispersion => KeyValuePair.Create(dispersion.Name, dispersion.Draw(seed, run))));

    /// <summary>Copies the states that the filters have out of a true state.</summary>
    public void Project(ReadOnlySpan<double> truth, Span<double> filterStates)
    {
        for (var i = 0; i < filterStates.Length; i++)
            filterStates[i] = truth[FilterStates[i]];
    }
}

/// <summary>
/// The truth of one run. Its models read the scenario's inputs and then <paramref name="Parameters"/>, so runs share them.
/// </summary>
/// <param name="Prior">What the first state is drawn from.</param>
/// <param name="Dynamics">How it moves.</param>
/// <param name="Sensors">How it is measured.</param>
/// <param name="Parameters">This run's dispersed constants, and the constants that are defined by them.</param>
internal sealed record TrueSystem(Noise Prior, Dynamics Dynamics, ImmutableArray<TrueSensor> Sensors, ImmutableArray<double> Parameters);

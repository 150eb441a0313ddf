using System.Collections.Immutable;
using Qkf.Scenarios;

namespace Qkf.Experiments.Campaigns;

/// <summary>A state or a group of states, as something whose error is reported.</summary>
internal sealed record Score(string Name, ImmutableArray<int> States, bool IsGroup)
{
    /// <summary>Every state, then every group.</summary>
    public static ImmutableArray<Score> Of(Scenario scenario) =>
    [
        .. scenario.States.Select((state, index) => new Score(state.Name, [index], IsGroup: false)),
        .. scenario.Groups.Select(group => new Score(group.Name, group.Members, IsGroup: true)),
    ];

    /// <summary>The groups, then the states that are in none.</summary>
    public static IEnumerable<Score> Headline(Scenario scenario) => Of(scenario)
        .Where(score => score.IsGroup || !scenario.Groups.Any(group => group.Members.Contains(score.States[0])))
        .OrderByDescending(score => score.IsGroup);

    public double Sum(ReadOnlySpan<double> byState)
    {
        var sum = 0.0;
        foreach (var state in States)
            sum += byState[state];
        return sum;
    }
}

using System.Collections.Immutable;
using Qkf.Filters;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>
/// Reads [simulation.state]: the true states and their prior. With the filters' own states, what it leaves out comes from [state].
/// </summary>
internal sealed class TrueStateSection
{
    private readonly Setting? own;
    private readonly Setting assumed;

    public TrueStateSection(Setting? table, ModelSections scenario)
    {
        (own, assumed) = (table, scenario.Root.Require("state"));
        var section = table?.Section("names", "mean", "std", "variance", "covariance", "angles");
        Names = section?["names"] is { } names ? ReadNames(names, scenario) : scenario.State.Names;
        AreTheFilters = Names.SequenceEqual(scenario.State.Names);
        FilterStates = [.. scenario.State.Names.Select(name => Names.IndexOf(name))];
        Angles =
            [.. scenario.State.Prior.Angles.Select(state => FilterStates[state]).Union(section?["angles"]?.Indices(Names, "state") ?? [])];
    }

    public ImmutableArray<string> Names { get; }

    /// <summary>Whether they are the filters' states, in the same order.</summary>
    public bool AreTheFilters { get; }

    public ImmutableArray<int> FilterStates { get; }

    public ImmutableArray<int> Angles { get; }

    public Noise ReadPrior(IConstants constants)
    {
        var (mean, spread) = (own?.Child("mean"), own is null ? null : SpreadIn(own));
        if (AreTheFilters && assumed.Child("mean") is { Code: not null } code)
        {
            if ((mean ?? spread) is null)
                return code.Under(constants).FromCode(() => Noise.Gaussian(1).Repeat(Names.Length));
        }
        else if (AreTheFilters)
        {
            (mean, spread) = (mean ?? assumed.Child("mean"), spread ?? SpreadIn(assumed));
        }

        if (mean is null || spread is null)
            throw own!.Error($"Give a mean, and a std, variance or covariance, for the {Names.Length} true states.");
        var covariance = NoiseSection.Covariance(spread.Under(constants), Names.Length, "true state");
        return spread.Check(() => Noise.Gaussian(covariance, mean.Under(constants).Numbers(Names.Length, "true state")));
    }

    private static Setting? SpreadIn(Setting table) => new Section(table).AtMostOne("std", "variance", "covariance");

    private static ImmutableArray<string> ReadNames(Setting list, ModelSections scenario)
    {
        var register = new NameRegister();
        ImmutableArray<string> names = [.. list.Items(1, Limits.States, "states").Select(Read)];
        return scenario.State.Names.FirstOrDefault(name => !names.Contains(name)) is { } lacking
            ? throw list.Error(
                $"The truth lacks the state {Setting.Quote(lacking)}, against which the filters are scored. "
                + "List all of state.names, and any others.")
            : names;

        string Read(Setting item)
        {
            var name = Sections.Names.Identifier(item.Text(), item);
            register.Claim(name, $"the state {name}", item);
            return scenario.Constants.Defines(name) || scenario.Log.Inputs.Contains(name)
                ? throw item.Error($"{Setting.Quote(name)} is a constant or an input too. Rename one of them.")
                : name;
        }
    }
}

using System.Collections.Immutable;
using System.Globalization;
using Qkf.Filters;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>Reads [state]: the states' names, their groups and the prior.</summary>
internal sealed class StateSection
{
    // The fixed columns of the tables in which a state has a column under its bare name.
    private static readonly string[] FixedColumns =
    [
        "sweep", "time", "filter", "track", "run", "scan", "step", "row", "sensor",
        "nis", "nees", "status", "dof", "timestamp", "target", "existence",
    ];

    public StateSection(Setting table, Scope constants)
    {
        var section = table.Section("names", "mean", "variance", "std", "covariance", "groups", "angles", "time");
        var listed = section.Require("names").Items(1, Limits.States, "states");
        Names = [.. listed.Select(item => Sections.Names.Identifier(item.Text(), item))];
        if (listed.FirstOrDefault(item => constants.Defines(item.Text())) is { } clash)
            throw clash.Error($"{Setting.Quote(clash.Text())} is a constant too. Rename one of them.");
        ClaimColumns(listed);
        Groups = ReadGroups(section["groups"], listed);

        if (section["time"] is { } time)
        {
            Date = ReadDate(time);
            Time = Date is null ? time.Number() : null;
        }

        (var prior, Distribution) = section.Require("mean") is { Code: not null } code ? PriorFromCode(code, section) : ReadPrior(section);
        Prior = prior with { Time = Time ?? 0, Angles = section["angles"]?.Indices(Names, "state") ?? [] };
    }

    public ImmutableArray<string> Names { get; }

    public ImmutableArray<StateGroup> Groups { get; }

    public double? Time { get; }

    public DateTimeOffset? Date { get; }

    public Estimate Prior { get; }

    public Noise Distribution { get; }

    /// <summary>The columns of result tables that the states have taken.</summary>
    public NameRegister ResultColumns { get; } = new(FixedColumns);

    private static DateTimeOffset? ReadDate(Setting time) =>
        !time.IsText || time.Text() is not [>= '0' and <= '9', _, _, _, '-', _, _, '-', ..] ? null
        : DateTimeOffset.TryParse(time.Text(), CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var date) ? date
        : throw time.Error($"{Setting.Quote(time.Text())} is not a date such as 2025-03-01T12:00:00Z.");

    private (Estimate, Noise) ReadPrior(Section section)
    {
        var mean = section.Require("mean").Numbers(Names.Length, "state");
        var spread = NoiseSection.Spread(section);
        var covariance = NoiseSection.Covariance(spread, Names.Length, "state");
        return spread.Check(() => (new Estimate(mean, covariance), Noise.Gaussian(covariance, mean)));
    }

    private (Estimate, Noise) PriorFromCode(Setting code, Section section)
    {
        if (section.AtMostOne("std", "variance", "covariance") is { } spread)
            throw spread.Error("The program gives this prior as a distribution. To replace that, set state.mean too.");
        var distribution = code.FromCode(() => Noise.Gaussian(1).Repeat(Names.Length));
        return distribution.Size == Names.Length && distribution.CanSample
            ? (code.Check(() => Estimate.FromDistribution(distribution)), distribution)
            : throw code.Error($"The prior must be a distribution of {Names.Length} states that can be drawn from.");
    }

    private void ClaimColumns(Setting[] listed)
    {
        foreach (var (index, name) in Names.Index())
        {
            ResultColumns.Claim(name, $"the state {name}", listed[index]);
            ResultColumns.Claim($"var_{name}", $"the variance of {name}", listed[index]);
            ResultColumns.Claim($"true_{name}", $"the truth of {name}", listed[index]);
            foreach (var earlier in Names[..index])
                ResultColumns.Claim($"cov_{earlier}_{name}", $"the covariance of {earlier} and {name}", listed[index]);
        }
    }

    private ImmutableArray<StateGroup> ReadGroups(Setting? table, Setting[] listed)
    {
        // States and groups share the statistics, such as rmse_x and rmse_position.
        var scored = new NameRegister();
        foreach (var (index, name) in Names.Index())
            scored.Claim(name, $"the state {name}", listed[index]);
        return [.. (table?.Entries(0, Limits.Groups, "groups") ?? []).Select(ReadGroup)];

        StateGroup ReadGroup(Setting group)
        {
            scored.Claim(Sections.Names.Identifier(group.Key, group), $"the group {group.Key}", group);
            return group.Indices(Names, "state") is { IsEmpty: false } members
                ? new(group.Key, members)
                : throw group.Error("A group needs at least one state.");
        }
    }
}

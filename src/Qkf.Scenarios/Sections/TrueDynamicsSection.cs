using Qkf.Filters;
using Qkf.Numerics.Algebra;
using Qkf.Scenarios.Expressions;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Sections;

/// <summary>
/// Reads [simulation.dynamics], which takes the place of [dynamics]. A table with only a noise keeps the filters' formulas, and no table
/// keeps their noise too. True states that the filters lack then stay constant.
/// </summary>
internal sealed class TrueDynamicsSection
{
    private static readonly string[] FormulaKeys = ["derivative", "next"];
    private static readonly string[] NoiseKeys = ["noise_density", "noise_variance"];

    private readonly TrueStateSection state;
    private readonly Setting? table;

    public TrueDynamicsSection(Setting? own, Setting? assumed, TrueStateSection state)
    {
        this.state = state;
        if (own is not null && FormulaKeys.Any(key => own.Child(key) is not null) || assumed is null)
        {
            table = own;
        }
        else if (assumed.Code is not null)
        {
            table = own is null && state.AreTheFilters
                ? assumed
                : throw (own ?? assumed)
                    .Error("The program makes the filters' dynamics, so give [simulation.dynamics] a derivative or a next.");
        }
        else
        {
            var merged = (own ?? assumed).CopyTable();
            foreach (var (key, node) in assumed.CopyTable().Entries.Where(entry => own is null || FormulaKeys.Contains(entry.Key)))
                merged.Entries[key] = Widen(node, name => key == "next" ? name : "0");
            table = (own ?? assumed).Holding(merged);
        }
    }

    public Dynamics Read(IConstants constants, ModelCompiler compiler)
    {
        var (given, size) = (table?.Under(constants), state.Names.Length);
        return (CodeSections.Dynamics(given, size) ?? DynamicsSection.Read(given, size, compiler)).WithAngles(state.Angles);
    }

    /// <summary>
    /// Refuses a process noise that these constants make impossible. What reads more than constants is checked as it is used.
    /// </summary>
    public bool CheckNoise(IConstants constants, IEnumerable<string> modelNames)
    {
        if (table is not { Code: null } || new Section(table.Under(constants)).AtMostOne(NoiseKeys) is not { } noise)
            return true;
        var (size, entries) = (state.Names.Length, noise.Each(state.Names.Length, "state"));
        if (entries.All(IsConstant))
            noise.Check(() => Require.Covariance(noise.Covariance(size, "state"), size, "process noise"));
        foreach (var variance in entries.Select((row, i) => row.IsList ? row.Items()[i] : row).Where(IsConstant))
            variance.NotNegative();
        return true;

        bool IsConstant(Setting entry) =>
            entry.IsList
                ? entry.Items().All(IsConstant)
                : !entry.IsText || !ExpressionParser.NamesIn(entry.Text()).Intersect(modelNames).Any();
    }

    /// <summary>A value, list or matrix over the filters' states, as one over the true states.</summary>
    private Node Widen(Node node, Func<string, string> filler)
    {
        if (state.AreTheFilters)
            return node;
        var isMatrix = node is ListNode { Items: [ListNode, ..] };
        return new ListNode(node.Origin, [.. state.Names.Select((name, index) =>
        {
            var place = state.FilterStates.IndexOf(index);
            var entry = place < 0 ? new ScalarNode(node.Origin, filler(name)) : (node as ListNode)?.Items[place] ?? node;
            return isMatrix ? Widen(entry, filler) : entry;
        })]);
    }
}

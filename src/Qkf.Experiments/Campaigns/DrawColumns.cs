using Qkf.Data.Tables;

namespace Qkf.Experiments.Campaigns;

/// <summary>The last columns of runs.parquet: one for each dispersed constant. Draws are not stored with a run, but made again.</summary>
internal sealed class DrawColumns(Campaign campaign)
{
    private readonly string[] names =
        [.. campaign.Variants.SelectMany(variant => variant.Scenario.Truth.Dispersions).Select(dispersion => dispersion.Name).Distinct()];

    public IEnumerable<Column> Columns => names.Select(Column.Number);

    /// <summary>A swept value that does not disperse a constant gives it the one true value that it has.</summary>
    public double[] Of(Variant variant, long run)
    {
        if (names.Length == 0)
            return [];
        var truth = variant.Scenario.Truth;
        var draws = truth.Draws(campaign.Seed, (ulong)run);
        return Array.ConvertAll(
            names, name => draws.TryGetValue(name, out var drawn) ? drawn : truth.FixedConstants.GetValueOrDefault(name, double.NaN));
    }
}

using Qkf.Data.Tables;

namespace Qkf.Experiments.Campaigns;

/// <summary>A figure of runs.parquet that a replay did not repeat.</summary>
internal sealed record Discrepancy(string Filter, string Column, double Recorded, double Replayed)
{
    /// <summary>As a share of the larger figure; one where either is missing or infinite.</summary>
    public double Size { get; } =
        Math.Abs(Recorded - Replayed) / Math.Max(Math.Abs(Recorded), Math.Abs(Replayed)) is var share && double.IsNaN(share) ? 1 : share;
}

/// <summary>Holds a replayed run to its rows in runs.parquet.</summary>
internal static class RecordedRun
{
    /// <summary>The figures that differ in any bit. The replay must be finished, and may have left filters out.</summary>
    public static List<Discrepancy> Compare(Campaign campaign, Replay replay, TableReader runs)
    {
        // Rows go by swept value, then by run, then by filter.
        var earlier = campaign.Variants.TakeWhile(variant => variant.Value != replay.Variant.Value).ToList();
        var filters = campaign.Variants[earlier.Count].Scenario.Filters.Select(filter => filter.Name).ToList();
        var firstRow = (earlier.Sum(variant => variant.Filters) * campaign.Runs) + (replay.Number * filters.Count);

        var groups = new Dictionary<(string, int), double[]>();
        var found = new List<Discrepancy>();
        foreach (var (index, filter) in replay.Variant.Scenario.Filters.Index())
        {
            var replayed = new NumberRow();
            replay.Outcome.AddTo(replayed, index);
            foreach (var (column, value) in RunOutcome.Columns(replay.Variant).Zip(replayed.Cells))
            {
                // An older release may have had fewer columns.
                if (runs.Columns.Contains(column.Name) && Cell(column.Name, firstRow + filters.IndexOf(filter.Name)) is var recorded
                    && !recorded.Equals(value))
                {
                    found.Add(new(filter.Name, column.Name, recorded, value));
                }
            }
        }

        return found;

        double Cell(string column, long row)
        {
            var group = 0;
            for (; group < runs.Groups && row >= runs.RowsOf(group); group++)
                row -= runs.RowsOf(group);
            if (group == runs.Groups)
                return double.NaN;
            if (!groups.TryGetValue((column, group), out var cells))
                groups[(column, group)] = cells = runs.Numbers(column, group);
            return cells[row];
        }
    }

    private sealed class NumberRow : TableWriter
    {
        public List<double> Cells { get; } = [];

        public override void Add(double number) => Cells.Add(number);

        public override void Add(long integer) => Cells.Add(integer);

        public override void Add(bool flag) => Cells.Add(flag ? 1 : 0);

        public override void Add(string text) => throw new NotSupportedException("A run's outcome has no text.");

        public override void EndRow()
        {
        }

        public override void Complete()
        {
        }
    }
}

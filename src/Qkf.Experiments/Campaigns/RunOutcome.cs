using System.Runtime.InteropServices;
using Qkf.Data.Tables;

namespace Qkf.Experiments.Campaigns;

/// <summary>How each filter has done in one run, gathered from its steps. One instance serves run after run.</summary>
internal sealed class RunOutcome(Variant variant)
{
    private readonly double[] sums = new double[variant.Filters * variant.RecordWidth];
    private readonly double[] lastNees = new double[variant.Filters];

    public StepCells this[int filter] => StepCells.At(sums, filter, variant.States);

    /// <summary>The columns of runs.parquet after the filter and the run.</summary>
    public static IEnumerable<Column> Columns(Variant variant) =>
    [
        .. variant.Scores.Select(score => Column.Number($"rmse_{score.Name}")),
        Column.Number("nees"), Column.Number("last_nees"), Column.Number("nis"),
        Column.Integer("fallbacks"), Column.Integer("gated"), Column.Integer("skipped"),
        Column.Flag("failed"), Column.Flag("lost"),
    ];

    public double LastNees(int filter) => lastNees[filter];

    public bool Failed(int filter) => double.IsNaN(lastNees[filter]);

    public bool Lost(int filter) => Failed(filter) || lastNees[filter] > 100 + (2 * variant.States);

    public void Clear() => Array.Clear(sums);

    /// <summary>Adds the records of one or more further steps.</summary>
    public void Add(Span<double> records) => Add(records, records[^sums.Length..]);

    /// <summary>The same, where the records may be sums over steps, and so the last step's are given apart.</summary>
    public void Add(Span<double> records, Span<double> last)
    {
        for (var start = 0; start < records.Length; start += sums.Length)
            sums.AsSpan().Add(records.Slice(start, sums.Length));
        for (var filter = 0; filter < lastNees.Length; filter++)
            lastNees[filter] = StepCells.At(last, filter, variant.States).MeanNees;
    }

    /// <summary>Keeps only what <see cref="AddTo"/> needs, since a large campaign stores millions of these.</summary>
    public void Write(BinaryWriter writer)
    {
        for (var filter = 0; filter < lastNees.Length; filter++)
        {
            var sum = this[filter];
            writer.Write(MemoryMarshal.AsBytes(sum.SquaredErrors));
            foreach (var number in (ReadOnlySpan<double>)[sum.Nees, sum.Nis, lastNees[filter]])
                writer.Write(number);
            foreach (var count in (ReadOnlySpan<double>)[sum.Count, sum.NisCount, sum.Fallbacks, sum.Gated, sum.Skipped])
                writer.Write7BitEncodedInt((int)count);
        }
    }

    public void Read(BinaryReader reader)
    {
        for (var filter = 0; filter < lastNees.Length; filter++)
        {
            var sum = this[filter];
            reader.ReadExactly(MemoryMarshal.AsBytes(sum.SquaredErrors));
            (sum.Nees, sum.Nis, lastNees[filter]) = (reader.ReadDouble(), reader.ReadDouble(), reader.ReadDouble());
            (sum.Count, sum.NisCount, sum.Fallbacks, sum.Gated, sum.Skipped) = (Count(), Count(), Count(), Count(), Count());
        }

        int Count() => reader.Read7BitEncodedInt();
    }

    /// <summary>Adds the cells of <see cref="Columns"/>.</summary>
    public void AddTo(TableWriter table, int filter)
    {
        var sum = this[filter];
        foreach (var score in variant.Scores)
            table.Add(sum.Rmse(score));
        table.Add([sum.MeanNees, lastNees[filter], sum.MeanNis]);
        table.Add((long)sum.Fallbacks);
        table.Add((long)sum.Gated);
        table.Add((long)sum.Skipped);
        table.Add(Failed(filter));
        table.Add(Lost(filter));
    }
}

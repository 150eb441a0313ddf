using System.Collections.Immutable;
using System.Globalization;
using Qkf.Data;
using Qkf.Data.Tables;
using Qkf.Scenarios;

namespace Qkf.Experiments.Campaigns;

/// <summary>A Monte Carlo campaign, or one for each value of a sweep: all that its results depend on, checked against the limits.</summary>
internal sealed class Campaign
{
    public const string Kind = "campaign";
    public const long MaxRuns = 100_000_000;
    public const int MaxVariants = 100;

    // The sums for steps.parquet are held in memory and travel as one message; traces only pass through, but Redis must hold them.
    private const long MaxStepCells = 16_000_000;
    private const long MaxTraceCells = 250_000_000;

    /// <param name="variants">One, unless there is a sweep.</param>
    /// <param name="sweepKey">The scenario key that a sweep sets.</param>
    /// <param name="runs">The number of runs of each variant.</param>
    /// <param name="seed">With a run's number, it fixes all that is random in the run.</param>
    /// <param name="keepRuns">How many runs to trace. By default, enough for a plot.</param>
    public Campaign(ImmutableArray<Variant> variants, string? sweepKey, long runs, ulong seed, long? keepRuns = null)
    {
        if (runs is < 1 or > MaxRuns)
            throw new InputException("--runs", null, $"A campaign has from 1 to {MaxRuns:N0} runs.");
        if (variants.IsEmpty || variants.Length > (sweepKey is null ? 1 : MaxVariants))
            throw new InputException("--sweep", null, $"A sweep has from 1 to {MaxVariants} values.");
        (Variants, SweepKey, Runs, Seed) = (variants, sweepKey, runs, seed);
        SweepsNumbers = variants.All(variant => variant.Number is not null);
        KeepRuns = Math.Clamp(keepRuns ?? DefaultKeepRuns(), 0, runs);

        if (variants.Select(variant => Shape(variant.Scenario)).Distinct().Count() > 1)
        {
            throw new InputException(
                "--sweep", null, "Every value must leave the same states, groups and measured components, since they share tables.");
        }

        if (variants.Sum(variant => variant.Rows * variant.RecordWidth) > MaxStepCells)
        {
            throw new InputException(
                $"Statistics can be kept for {MaxStepCells / variants[0].RecordWidth:N0} filter steps of this size, and this campaign has "
                + $"{variants.Sum(variant => variant.Rows):N0}. Lower simulation.steps, or run fewer filters or swept values at a time.");
        }

        if (KeepRuns > MaxTraceCells / TraceCellsOfRun())
        {
            throw new InputException(
                "--keep-runs",
                null,
                $"At most {MaxTraceCells / TraceCellsOfRun():N0} runs of this size can be kept. 'qkf replay' shows any other.");
        }
    }

    public ImmutableArray<Variant> Variants { get; }

    public string? SweepKey { get; }

    /// <summary>Whether tables hold the swept values as numbers, and not as text.</summary>
    public bool SweepsNumbers { get; }

    public long Runs { get; }

    public ulong Seed { get; }

    /// <summary>The runs numbered below this are written to traces.parquet.</summary>
    public long KeepRuns { get; }

    /// <summary>The first variant's scenario, whose states, groups and components are those of all.</summary>
    public Scenario Scenario => Variants[0].Scenario;

    public TableMetadata Metadata
    {
        get
        {
            var metadata = new TableMetadata(Kind, Scenario.Resolved, Seed).With("runs", $"{Runs}").With("keep_runs", $"{KeepRuns}");
            return SweepKey is null ? metadata : Variants.Index().Aggregate(
                metadata.With("sweep.key", SweepKey),
                (all, each) => all
                    .With($"sweep.{each.Index}.value", each.Item.Value!)
                    .With($"sweep.{each.Index}.scenario", each.Item.Scenario.Resolved));
        }
    }

    /// <summary>The campaign whose results are in a folder.</summary>
    public static Campaign Read(string folder, ScenarioCatalog catalog)
    {
        var source = Path.Combine(folder, CampaignTables.Steps);
        return FromMetadata(CampaignTables.ReadMetadata(folder), source, text => catalog.Reopen(text, $"the scenario in {source}"));
    }

    /// <param name="metadata">What <see cref="Metadata"/> gave.</param>
    /// <param name="source">What error messages call it.</param>
    /// <param name="open">Makes a scenario of its resolved text.</param>
    public static Campaign FromMetadata(TableMetadata metadata, string source, Func<string, Scenario> open)
    {
        var extra = metadata.Extra;
        var sweepKey = extra.GetValueOrDefault("sweep.key");
        var variants = sweepKey is null ? [Parse(null, metadata.Scenario)] : Enumerable.Range(0, MaxVariants + 1)
            .TakeWhile(index => extra.ContainsKey($"sweep.{index}.value"))
            .Select(
                index => Parse(extra[$"sweep.{index}.value"], extra.GetValueOrDefault($"sweep.{index}.scenario") ?? throw Incomplete()));
        return new([.. variants], sweepKey, Count("runs"), metadata.Seed, Count("keep_runs"));

        Variant Parse(string? value, string text) => new(value, open(text));

        long Count(string key) => long.TryParse(extra.GetValueOrDefault(key), CultureInfo.InvariantCulture, out var count)
            ? count
            : throw Incomplete();

        InputException Incomplete() => new(source, null, "The description of the campaign is incomplete.");
    }

    private static string Shape(Scenario scenario) =>
        string.Join(',', [.. Score.Of(scenario).Select(score => score.Name), .. TraceCells.Names(scenario)]);

    private long TraceCellsOfRun() => Variants.Sum(variant => variant.Rows) * TraceCells.Width(Scenario);

    /// <summary>A hundred runs, or fewer long ones. Runs of a few steps are plotted as a cloud of samples, which takes more.</summary>
    private long DefaultKeepRuns()
    {
        var steps = Variants.Max(variant => variant.Steps);
        return Math.Min(steps <= 10 ? 2000 : Math.Clamp(20_000 / steps, 1, 100), MaxTraceCells / 10 / TraceCellsOfRun());
    }
}

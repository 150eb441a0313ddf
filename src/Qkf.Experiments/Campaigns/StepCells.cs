namespace Qkf.Experiments.Campaigns;

/// <summary>
/// What one filter did at one step, laid out so that every statistic is a plain sum of such records: over runs for
/// steps.parquet, over steps for runs.parquet, and over both for the summary. A step that is not finite is all zeros.
/// </summary>
internal readonly ref struct StepCells(Span<double> cells)
{
    public const int CountCell = 0, NisCountCell = 1, NisCell = 2, ComponentsCell = 3, FallbacksCell = 4, NeesCell = 7;

    private const int GatedCell = 5, SkippedCell = 6, Scalars = 8;

    private readonly Span<double> cells = cells;
    private readonly int states = (cells.Length - Scalars) / 3;

    /// <summary>One, and so in a sum the number of records.</summary>
    public ref double Count => ref cells[CountCell];

    /// <summary>One where any sensor gave a NIS.</summary>
    public ref double NisCount => ref cells[NisCountCell];

    /// <summary>Summed over the step's sensors.</summary>
    public ref double Nis => ref cells[NisCell];

    /// <summary>The degrees of freedom of <see cref="Nis"/>.</summary>
    public ref double Components => ref cells[ComponentsCell];

    public ref double Fallbacks => ref cells[FallbacksCell];

    public ref double Gated => ref cells[GatedCell];

    /// <summary>Measurements left out because they, or the sensor's model at the estimate, were not finite.</summary>
    public ref double Skipped => ref cells[SkippedCell];

    /// <summary>The NEES and all that follows it.</summary>
    public Span<double> Comparison => cells[NeesCell..];

    public ref double Nees => ref cells[NeesCell];

    /// <summary>The estimate less the truth.</summary>
    public Span<double> Errors => cells.Slice(Scalars, states);

    public Span<double> SquaredErrors => cells.Slice(Scalars + states, states);

    public Span<double> Variances => cells.Slice(Scalars + (2 * states), states);

    public double MeanNees => Nees / Count;

    public double MeanNis => Nis / NisCount;

    public static int Width(int states) => Scalars + (3 * states);

    /// <summary>One of the records that lie end to end in <paramref name="records"/>.</summary>
    public static StepCells At(Span<double> records, int index, int states) => new(records.Slice(index * Width(states), Width(states)));

    public double MeanSquare(Score score) => score.Sum(SquaredErrors) / Count;

    public double Rmse(Score score) => Math.Sqrt(MeanSquare(score));

    /// <summary>The mean error of a state, or the length of a group's.</summary>
    public double Bias(Score score) => score.IsGroup ? Math.Sqrt(SquaredBias(score)) : Errors[score.States[0]] / Count;

    /// <summary>The spread that the filter claims.</summary>
    public double EstimatedSigma(Score score) => Math.Sqrt(score.Sum(Variances) / Count);

    /// <summary>The spread that the errors have, about their mean.</summary>
    public double EffectiveSigma(Score score) => Math.Sqrt(Math.Max(0, MeanSquare(score) - SquaredBias(score)));

    private double SquaredBias(Score score)
    {
        var sum = 0.0;
        foreach (var state in score.States)
            sum += Math.Pow(Errors[state] / Count, 2);
        return sum;
    }
}

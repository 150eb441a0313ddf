namespace Qkf.Data.Times;

/// <summary>The times of two rows that follow each other, and the line of the second.</summary>
internal readonly record struct ClockStep(double From, double To, long Line)
{
    public double Length => To - From;
}

/// <summary>A long step back, after which the rows go on from the earlier time. After a late row they return to the later one.</summary>
/// <param name="Step">The step itself.</param>
/// <param name="Row">How many rows are above it.</param>
/// <param name="StepBefore">The step that led to the later time, which is as long if only that row is out of place.</param>
/// <param name="RunStart">The earliest time since the setback before.</param>
/// <param name="StartsSeries">Whether its row is the first of a sensor, a source or a target.</param>
internal sealed record Setback(ClockStep Step, long Row, double StepBefore, double RunStart, bool StartsSeries)
{
    public double Size => -Step.Length;

    /// <summary>The first step forward after it, or NaN.</summary>
    public double StepAfter { get; set; } = double.NaN;
}

/// <summary>Gathers the steps that may show a fault of a file's clock, in bounded memory.</summary>
internal sealed class StepSurvey
{
    public const double Hour = 3600;

    private const int MostKept = 1000;

    private readonly double[] sample = new double[255];
    private readonly List<Setback> setbacks = [];
    private readonly List<ClockStep> hourGaps = [];
    private (int Count, double Median) sorted = (0, double.NaN);
    private int sampled;
    private double previous = double.NaN;
    private double lastRise;
    private double runStart;

    // Whether the rows are still short of the time from which the last setback fell.
    private bool isBehind;

    public long Rows { get; private set; }

    /// <summary>The rows that are earlier than the row before.</summary>
    public long Falls { get; private set; }

    /// <summary>The rows that have the time of the row before.</summary>
    public long Repeats { get; private set; }

    public ClockStep LastRepeat { get; private set; }

    public double First { get; private set; }

    public double Last => previous;

    public double Earliest { get; private set; }

    public double Latest { get; private set; }

    /// <summary>The longest step, forward or back.</summary>
    public ClockStep Longest { get; private set; }

    public IReadOnlyList<Setback> Setbacks => setbacks;

    /// <summary>Steps of an hour more than usual, as when summer time starts.</summary>
    public IReadOnlyList<ClockStep> HourGaps => hourGaps;

    /// <summary>The median of the first steps forward, or NaN if there is none.</summary>
    public double UsualStep
    {
        get
        {
            if (sorted.Count < sampled)
            {
                Array.Sort(sample, 0, sampled);
                sorted = (sampled, sample[(sampled - 1) / 2]);
            }

            return sorted.Median;
        }
    }

    public void Add(double time, long line, bool startsSeries)
    {
        var step = time - previous;
        if (step > 0)
            Rise(time, step, line);
        else if (step < 0)
            Fall(time, line, startsSeries);
        else if (step == 0)
            (Repeats, LastRepeat) = (Repeats + 1, new(time, time, line));
        else
            First = Earliest = Latest = runStart = time;
        if (Math.Abs(step) > Math.Abs(Longest.Length))
            Longest = new(previous, time, line);
        (previous, Rows) = (time, Rows + 1);
    }

    private void Rise(double time, double step, long line)
    {
        if (time > Latest)
            Latest = time;
        if (isBehind && double.IsNaN(setbacks[^1].StepAfter))
            setbacks[^1].StepAfter = step;
        while (isBehind && Returns(setbacks[^1], time, step))
        {
            runStart = Math.Min(runStart, setbacks[^1].RunStart);
            setbacks.RemoveAt(setbacks.Count - 1);
            isBehind = setbacks.Count > 0 && previous < setbacks[^1].Step.From;
        }

        isBehind = isBehind && time < setbacks[^1].Step.From;
        if (step is > Hour and <= 2 * Hour && hourGaps.Count < MostKept && !(Math.Abs(step - Hour - UsualStep) > UsualStep / 2))
            hourGaps.Add(new(previous, time, line));
        if (sampled < sample.Length)
            sample[sampled++] = step;
        lastRise = step;
    }

    private bool Returns(Setback setback, double time, double step) =>
        step > setback.Size / 2 && time >= setback.Step.From - (setback.Size / 4) && !(step <= 1.5 * UsualStep);

    private void Fall(double time, long line, bool startsSeries)
    {
        var size = previous - time;
        if (setbacks.Count < MostKept && (size >= (previous - runStart) / 2 || size is >= Hour / 2 and <= Hour))
        {
            setbacks.Add(new(new(previous, time, line), Rows, lastRise, runStart, startsSeries));
            (runStart, isBehind) = (time, true);
        }

        (Falls, Earliest, runStart) = (Falls + 1, Math.Min(Earliest, time), Math.Min(runStart, time));
    }
}

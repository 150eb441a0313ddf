namespace Qkf.Data.Times;

/// <summary>Makes one rising time of a clock that starts again. Each row is placed by the row before it.</summary>
/// <param name="wrap">How far the clock goes back each time, or null if that varies.</param>
/// <param name="restartStep">Where it varies, the step to assume from the last row before a restart to the first after it.</param>
/// <param name="zero">The time at which the clock itself reads zero.</param>
internal sealed class Unwrapper(double? wrap, double restartStep, double zero)
{
    // A row that is back by less than this share of a turn, or by fewer than this many steps, is merely late.
    private const double LateShare = 0.1;
    private const int LateSteps = 20;

    private (double Start, long Steps) run;
    private (double Earliest, double Latest) span = (double.PositiveInfinity, double.NegativeInfinity);
    private double previous = double.NaN;
    private double shift;

    /// <summary>The longest step across a new start, which is long if the wrap is not the clock's.</summary>
    public ClockStep LongestTurn { get; private set; }

    /// <summary>
    /// What to add to the times of a file to bring them to the turn in which other times are. Files of one recording start or end
    /// together, or one follows another.
    /// </summary>
    /// <returns>Null if no turn brings them within a quarter of one.</returns>
    public static double? ShiftToMeet((double From, double To) own, (double From, double To) others, double wrap)
    {
        // More turns than the files are long would join clocks that count from different epochs.
        var most = 1 + Math.Ceiling((own.To - own.From + others.To - others.From) / wrap);
        double[] distances = [others.From - own.From, others.To - own.To, others.To - own.From, others.From - own.To];
        return (
            from distance in distances
            let turns = Math.Round(distance / wrap)
            let miss = Math.Abs(distance - (turns * wrap))
            where Math.Abs(turns) <= most && miss < wrap / 4
            orderby miss
            select (double?)(turns * wrap)).FirstOrDefault();
    }

    /// <summary>What to add to the next row's time.</summary>
    /// <param name="time">As the clock has it.</param>
    /// <param name="startsSeries">Whether it is the first row of a sensor or a target, whose rows may follow those of another.</param>
    public double ShiftOf(double time, bool startsSeries)
    {
        var (placed, step) = (time + shift, time + shift - previous);
        if (wrap is not { } turn)
        {
            var late = (previous - run.Start) * Math.Min(0.5, LateSteps / (double)run.Steps);
            return !startsSeries && -step > late ? previous + restartStep - time : shift;
        }

        var slack = LateShare * turn;
        if (startsSeries && placed + turn > span.Latest + slack && placed >= span.Earliest - slack)
            return placed > span.Latest + slack && placed - turn >= span.Earliest - slack ? shift - turn : shift;
        return step < -slack && step >= -turn - slack ? shift + turn
            : step > turn - slack && step < turn && Math.Abs(time - zero) <= turn ? shift - turn
            : shift;
    }

    /// <summary>Settles a row, by which the next will be placed.</summary>
    public void Add(double placed, double itsShift, long line)
    {
        if (itsShift > shift && placed - previous > LongestTurn.Length)
            LongestTurn = new(previous, placed, line);
        run = itsShift != shift || double.IsNaN(previous) ? (placed, 0) : (run.Start, run.Steps + (placed > previous ? 1 : 0));
        span = (Math.Min(span.Earliest, placed), Math.Max(span.Latest, placed));
        (previous, shift) = (placed, itsShift);
    }
}

using Qkf.Numerics.Algebra;

namespace Qkf.Numerics.Integration;

/// <summary>
/// The general way over a leg, for any field: steps of <see cref="Extrapolation"/> under error control, which stop at every switch, and
/// turn implicit where the equations are stiff.
/// </summary>
internal ref struct Integrator
{
    public const int MostSteps = 200_000;

    private const int RejectionsBeforeRounding = 4, RejectionsBeforeLenience = 32;
    private const int MostForcedSteps = 200;
    private const int MostFlipsInPlace = 64;

    // An implicit step costs several explicit ones, and must be this much longer to pay.
    private const double ImplicitAdvantage = 16;

    private readonly Span<double> values;
    private readonly Span<double> rates;
    private readonly Span<double> next;
    private readonly Span<double> nextRates;
    private Equations equations;
    private ErrorNorm norm;
    private Guards? guards;
    private double elapsed, step, lastFlip;
    private int attempts, rejections, forcedSteps, flipsInPlace;

    // Stiffness is found by trying: when the attempts reach this count, one long implicit step is tried.
    private int nextStiffTrial = 8;

    // Whether the last step was accepted, and about as long as it could be.
    private bool isSteady;

    // While the steps are implicit, the length that explicit ones had.
    private double? explicitStep;

    private Integrator(Equations equations, Span<double> values)
    {
        this.equations = equations;
        this.values = values;
        rates = equations.Work.Take(values.Length);
        next = equations.Work.Take(values.Length);
        nextRates = equations.Work.Take(values.Length);
        norm = new(equations, values);
        (guards, step) = (equations.Field.Formula?.OnState, equations.Leg.Length);
    }

    private readonly double SmallestStep => Math.Max(4 * Leg.Epsilon * elapsed, 1e-20 * equations.Leg.Length);

    /// <summary>Moves a state, followed by F and packed Q, in place. They become NaN if it fails.</summary>
    public static Outcome Linearize(VectorField field, in Leg leg, Span<double> values, Workspace work) =>
        Run(new(field, leg, 1, isLinearized: true, work), values);

    /// <summary>Moves each column. They take the same steps, unless each has switching instants or a stiff Jacobian of its own.</summary>
    public static Outcome Move(VectorField field, in Leg leg, MatrixSpan<double> states, MatrixSpan<double> moved, Workspace work)
    {
        var outcome = new Outcome(Ending.StiffTogether, leg.Start, 0);
        if (field.Formula?.OnState is not { SwitchCount: > 0 })
        {
            states.Cells.CopyTo(moved.Cells);
            outcome = Run(new(field, leg, states.Columns, isLinearized: false, work), moved.Cells);
        }

        if (outcome.Ending != Ending.StiffTogether)
            return outcome;

        var point = work.Take(states.Rows);
        for (var column = 0; column < states.Columns && (column == 0 || outcome.Ending == Ending.Arrived); column++)
        {
            states.CopyColumnTo(column, point);
            outcome = Run(new(field, leg, 1, isLinearized: false, work), point);
            moved.SetColumn(column, point);
        }

        if (outcome.Ending != Ending.Arrived)
            moved.Cells.Fill(double.NaN);
        return outcome;
    }

    private static Outcome Run(Equations equations, Span<double> values)
    {
        using var scope = equations.Work.Nested();
        var integrator = new Integrator(equations, values);
        var ending = integrator.Run();
        if (ending != Ending.Arrived)
            values.Fill(double.NaN);
        return new(ending, equations.Leg.Start + integrator.elapsed, integrator.attempts);
    }

    private Ending Run()
    {
        // The steps that a model asks for are not counted against it, within reason.
        var budget = MostSteps + Math.Min(equations.Leg.Length / equations.Field.LargestStep, 50.0 * MostSteps);
        while (equations.Timeline.MoveNext())
        {
            equations.Rates(elapsed, values, rates);
            do
            {
                if (!double.IsFinite(Simd.Sum(rates)))
                    return Ending.NotFinite;
                if (++attempts > budget)
                    return Ending.TooManySteps;
                if (Attempt() is { } failure)
                    return failure;
            }
            while (elapsed < equations.Timeline.End);
        }

        return Ending.Arrived;
    }

    /// <summary>Tries to get further along the piece. Null unless the integration has failed.</summary>
    private Ending? Attempt()
    {
        using var scope = equations.Work.Nested();
        var room = Math.Min(equations.Timeline.End - elapsed, equations.Field.LargestStep);
        var triesImplicit = explicitStep is null && isSteady && attempts >= nextStiffTrial && room > 2 * ImplicitAdvantage * step
            && ImplicitSolver.CanSolve(equations);
        var h = Math.Min(triesImplicit ? ImplicitAdvantage * step : step, room);
        if (guards is { SwitchCount: > 0 })
        {
            var tangent = new Tangent(equations, guards, elapsed, values, rates);
            if (tangent.FindSwitch(h) is { } ahead)
            {
                if (ahead <= step && (ahead <= SmallestStep || tangent.HoldsUntil(ahead, norm)))
                    return Cross(tangent, ahead);
                (h, triesImplicit) = (Math.Min(0.99 * ahead, step), false);
            }
        }

        return triesImplicit ? TryImplicit(h) : TryStep(h);
    }

    private Ending? TryStep(double h)
    {
        if (rejections > RejectionsBeforeRounding)
            norm.MeasureRounding(equations, elapsed, values);
        var trial = new Extrapolation(equations, elapsed, values, rates, explicitStep is not null).Try(h, norm, next);
        isSteady = trial.Excess <= 1 && trial.NextStep < 2 * h;
        if (trial.Excess <= 1 && IsClear(h))
        {
            // A step that was cut short says little of how long the next may be.
            step = h < step ? Math.Max(step, trial.NextStep) : trial.NextStep;
            if (step < explicitStep)
                explicitStep = null;
        }
        else if (h > SmallestStep)
        {
            step = Math.Max(Math.Min(trial.NextStep, h / 2), SmallestStep);
            norm.IsLenient |= ++rejections > RejectionsBeforeLenience;
            return null;
        }
        else
        {
            // As at a jump from rest, where no step is accurate beside a solution of zero, but the shortest does no harm.
            if (double.IsNaN(trial.Excess))
                return Ending.NotFinite;
            if (++forcedSteps > MostForcedSteps)
                return Ending.Singular;
            equations.Rates(elapsed + h, next, nextRates);
            step = 4 * SmallestStep;
        }

        if (IsAtPole(h))
            return Ending.Singular;
        Accept(h);
        return null;
    }

    private Ending? TryImplicit(double h)
    {
        nextStiffTrial = attempts + Math.Min(attempts, 64);
        if (equations.Points > 1)
            return IsFirstPointStiff(h) ? Ending.StiffTogether : null;

        var trial = new Extrapolation(equations, elapsed, values, rates, isImplicit: true).Try(h, norm, next);
        if (trial.Excess <= 1 && IsClear(h))
        {
            (explicitStep, step) = (step, trial.NextStep);
            Accept(h);
        }

        return null;
    }

    private readonly bool IsFirstPointStiff(double h)
    {
        var (size, work) = (equations.Size, equations.Work);
        var one = new Equations(equations.Field, equations.Leg, 1, isLinearized: false, work) { Timeline = equations.Timeline };
        Span<double> point = work.Take(size), pointRates = work.Take(size);
        new MatrixSpan<double>(values, size, equations.Points).CopyColumnTo(0, point);
        one.Rates(elapsed, point, pointRates);
        var pointNorm = new ErrorNorm(one, point) { IsLenient = true };
        return new Extrapolation(one, elapsed, point, pointRates, isImplicit: true).Try(h, pointNorm, work.Take(size)).Excess <= 1;
    }

    private Ending? Cross(scoped in Tangent tangent, double ahead)
    {
        var jumps = tangent.Cross(ahead);
        Advance(ahead);
        equations.Rates(elapsed, values, rates);
        flipsInPlace = elapsed - lastFlip <= 1e-10 * equations.Leg.Length ? flipsInPlace + 1 : 0;
        lastFlip = elapsed;
        if (flipsInPlace <= MostFlipsInPlace)
            return null;

        // Rounding can keep a state astride a corner, where the field is continuous and error control suffices.
        guards = null;
        return jumps ? Ending.Chatters : null;
    }

    private void Accept(double h)
    {
        next.CopyTo(values);
        nextRates.CopyTo(rates);
        norm.Record(values);
        Advance(h);
        if (equations.IsLinearized)
            equations.Field.Confirm(values[..equations.Size], equations.Timeline.TimeAt(elapsed), equations.Leg, equations.Work);
    }

    private void Advance(double h) => elapsed = h >= equations.Timeline.End - elapsed ? equations.Timeline.End : elapsed + h;

    /// <summary>Finds the rates at the end of a trial step, and whether every point's guards let the step pass.</summary>
    private readonly bool IsClear(double h)
    {
        equations.Rates(elapsed + h, next, nextRates);
        if (guards is null)
            return true;

        var (size, points) = (equations.Size, equations.Points);
        var (from, to) = (equations.Timeline.TimeAt(elapsed), equations.Timeline.TimeAt(elapsed + h));
        var ends = equations.Work.Matrix(4, size);
        for (var point = 0; point < points; point++)
        {
            for (int i = 0, cell = point; i < size; i++, cell += points)
                (ends[0, i], ends[1, i], ends[2, i], ends[3, i]) = (values[cell], rates[cell], next[cell], nextRates[cell]);
            if (guards.Judge(ends.Cells, from, to, h, equations.Leg).CanHide)
                return false;
        }

        return true;
    }

    /// <summary>
    /// A step of a few ticks of the clock passes any error control. It is at a pole, and not at a jump, if a rate matters even over one
    /// tick, and has been rising as one over the distance would.
    /// </summary>
    private readonly bool IsAtPole(double h)
    {
        var tick = equations.Leg.Resolution;
        if (!equations.Field.ReadsTime || h > 100 * tick)
            return false;

        Span<double> near = equations.Work.Take(values.Length), far = equations.Work.Take(values.Length);
        equations.Rates(elapsed - (1e3 * tick), values, near);
        equations.Rates(elapsed - (1e5 * tick), values, far);
        for (var i = 0; i < norm.Peaks.Length; i++)
        {
            var (here, nearby, farOff) = (Math.Abs(rates[i]), Math.Abs(near[i]), Math.Abs(far[i]));
            if (here * tick > 1e-6 * norm.Peaks[i] && here > 10 * nearby && nearby > 50 * farOff)
                return true;
        }

        return false;
    }
}

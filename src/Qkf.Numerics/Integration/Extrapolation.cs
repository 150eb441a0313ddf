using Qkf.Numerics.Algebra;

namespace Qkf.Numerics.Integration;

/// <summary>What came of trying a step: its error as a multiple of what is tolerated, and the length to try next.</summary>
internal readonly record struct Trial(double Excess, double NextStep);

/// <summary>
/// One step by a simple rule with ever more substeps, extrapolated to a substep of zero. With the midpoint rule (Gragg, Bulirsch and Stoer)
/// each column of the table gains two orders; with the implicit Euler rule, for stiff equations, it gains one. See Hairer and
/// Wanner, <i>Solving Ordinary Differential Equations</i>, II.9 and IV.9.
/// </summary>
internal readonly ref struct Extrapolation
{
    private const int FewestColumns = 3;

    // A state's switches are sought along a cubic, which cannot follow the long steps of the highest orders.
    private const int MostColumnsAmongSwitches = 6;

    private readonly Equations equations;
    private readonly double elapsed;
    private readonly bool isImplicit;
    private readonly Span<double> values;
    private readonly Span<double> rates;

    /// <summary>Steps from these values, whose rates are given.</summary>
    public Extrapolation(Equations equations, double elapsed, Span<double> values, Span<double> rates, bool isImplicit)
    {
        (this.elapsed, this.isImplicit) = (elapsed, isImplicit);
        this.equations = equations;
        this.values = values;
        this.rates = rates;
    }

    private static ReadOnlySpan<int> ExplicitSubsteps => [2, 4, 6, 8, 10, 12, 14, 16];

    private static ReadOnlySpan<int> ImplicitSubsteps => [2, 3, 4, 6, 8, 12, 16, 24];

    private ReadOnlySpan<int> Substeps =>
        isImplicit ? ImplicitSubsteps
        : equations.Field.Formula?.OnState is { SwitchCount: > 0 } ? ExplicitSubsteps[..MostColumnsAmongSwitches]
        : ExplicitSubsteps;

    // Euler's rule would miss a jump within a substep of either end. A formula's guards see to that, but code has none.
    private bool ChecksEnds => isImplicit && equations.Field.HasCode;

    public Trial Try(double step, scoped in ErrorNorm norm, Span<double> next)
    {
        var (work, size) = (equations.Work, equations.Size);
        using var scope = work.Nested();

        // A row holds the change over the step, which rounds less than the values would. Euler's rule may add a slope near each end.
        var table = work.Matrix(Substeps.Length, ChecksEnds ? 3 * values.Length : values.Length);
        Span<double> errors = work.Take(values.Length), drift = Drift(step);
        var slopes = isImplicit ? new MatrixSpan<double>(equations.Line(elapsed, values)[size..], size, size) : default;

        double excess = double.NaN, evaluations = 1, bestStep = 0, bestPace = 0;
        for (var column = 0; column < Substeps.Length; column++)
        {
            using var columnScope = work.Nested();
            var h = step / Substeps[column];
            var solver = isImplicit ? new ImplicitSolver(equations, slopes, h, work) : default;
            if (isImplicit)
                Euler(h, Substeps[column], solver, table[column]);
            else
                Midpoint(h, Substeps[column], table[column]);
            evaluations += Substeps[column];
            if (column == 0)
                continue;

            Extrapolate(table, column, next, errors);
            if (ChecksEnds)
                AddDefects(step, h, next, table[0], solver, errors);
            ForgiveClock(errors, drift, solver);
            (var previous, excess) = (excess, norm.Excess(errors, values, next, step, isImplicit));
            if (double.IsNaN(excess))
                return new(excess, step / 4);
            if (column + 1 < FewestColumns)
                continue;

            // The next step is that of the column which covers most time for each evaluation.
            var fitting = step * Math.Clamp(0.9 * Math.Pow(2 * excess, -1.0 / ((isImplicit ? column : 2 * column) + 1)), 0.001, 10);
            var isBest = fitting / evaluations >= bestPace;
            (bestStep, bestPace) = isBest ? (fitting, fitting / evaluations) : (bestStep, bestPace);
            var left = Substeps.Length - 1 - column;
            if (excess <= 1)
            {
                // A stiff mode's error may well fall as the step grows, so columns to spare are a better guide there than the orders.
                var nextStep = isBest && left > 0 ? bestPace * (evaluations + Substeps[column + 1]) : bestStep;
                return new(excess, isImplicit ? Math.Max(nextStep, (0.5 + (0.5 * left)) * step) : nextStep);
            }

            // Each further column tends to gain more than the last. If even so they will not be enough, they are not worth computing.
            if (excess * Math.Pow(excess / previous / (isImplicit ? 10 : 1 + left), left) > 1)
                break;
        }

        return new(excess, Math.Clamp(bestStep, step / 5, step / 2));
    }

    private void Midpoint(double h, int substeps, Span<double> change)
    {
        var work = equations.Work;
        Span<double> stride = work.Take(values.Length), at = work.Take(values.Length), slope = work.Take(values.Length);
        for (var i = 0; i < stride.Length; i++)
            change[i] = stride[i] = h * rates[i];
        for (var substep = 1; substep <= substeps; substep++)
        {
            RatesAfter(substep * h, change, at, slope);

            // The last substep is Gragg's smoothing, which also looks at the field at the very end.
            for (var i = 0; i < slope.Length; i++)
                change[i] += substep < substeps ? stride[i] = (2 * h * slope[i]) - stride[i] : (h * slope[i]) - stride[i];
        }
    }

    // Each substep takes two of Newton's iterations. The solver knows nothing of how F and Q depend on the state, so after one they lag.
    private void Euler(double h, int substeps, scoped in ImplicitSolver solver, Span<double> row)
    {
        var (work, count) = (equations.Work, values.Length);
        Span<double> change = row[..count], stride = work.Take(count), at = work.Take(count), residual = work.Take(count);
        change.Clear();
        for (var substep = 1; substep <= substeps; substep++)
        {
            stride.Clear();
            for (var iteration = 0; iteration < 2; iteration++)
            {
                RatesAfter(substep * h, change, at, residual);
                for (var i = 0; i < count; i++)
                    residual[i] = (h * residual[i]) - stride[i];
                solver.Solve(residual);
                for (var i = 0; i < count; i++)
                    (stride[i], change[i]) = (stride[i] + residual[i], change[i] + residual[i]);
            }

            for (var i = 0; i < count && ChecksEnds && substep < substeps; i++)
                (row[count + i], row[(2 * count) + i]) = (substep == 1 ? stride[i] / h : row[count + i], stride[i] / h);
        }
    }

    private void RatesAfter(double time, ReadOnlySpan<double> change, Span<double> at, Span<double> slope)
    {
        for (var i = 0; i < at.Length; i++)
            at[i] = values[i] + change[i];
        equations.Rates(elapsed + time, at, slope);
    }

    /// <summary>
    /// Neville's scheme in place, which leaves the best value in the first row. The error is its distance from the best of the column
    /// before: the usual, smaller estimate misjudges a field that is not smooth.
    /// </summary>
    private void Extrapolate(MatrixSpan<double> table, int column, Span<double> next, Span<double> errors)
    {
        table[0][..errors.Length].CopyTo(errors);
        for (var row = column - 1; row >= 0; row--)
        {
            var ratio = (double)Substeps[column] / Substeps[row];
            var weight = 1 / ((isImplicit ? ratio : ratio * ratio) - 1);
            Span<double> coarse = table[row], fine = table[row + 1];
            for (var i = 0; i < coarse.Length; i++)
                coarse[i] = fine[i] + (weight * (fine[i] - coarse[i]));
        }

        for (var i = 0; i < next.Length; i++)
            (next[i], errors[i]) = (values[i] + table[0, i], Math.Abs(table[0, i] - errors[i]));
    }

    /// <summary>Holds the slopes that were extrapolated to each end against the field there, with the stiff modes damped out.</summary>
    private void AddDefects(
        double step, double h, Span<double> next, Span<double> row, scoped in ImplicitSolver solver, Span<double> errors)
    {
        var defects = equations.Work.Matrix(2, values.Length);
        rates.CopyTo(defects[0]);
        equations.Rates(elapsed + step, next, defects[1]);
        for (var end = 0; end < 2; end++)
        {
            Simd.Accumulate(defects[end], [-1], new(row[((end + 1) * values.Length)..], 1, values.Length));
            solver.Solve(defects[end]);
            solver.Solve(defects[end]);
            for (var i = 0; i < errors.Length; i++)
                errors[i] = Math.Max(errors[i], h * Math.Abs(defects[end, i]));
        }
    }

    /// <summary>How time alone changes the rates over the step. Empty where the clock is too fine to matter.</summary>
    private Span<double> Drift(double step)
    {
        if (!equations.Field.ReadsTime || equations.Leg.Resolution < 0.01 * Tolerance.State * step)
            return [];

        var drift = equations.Work.Take(values.Length);
        equations.Rates(elapsed + step, values, drift);
        for (var i = 0; i < drift.Length; i++)
            drift[i] -= rates[i];
        return drift;
    }

    // Near 1.7e9 a time is rounded to 2e-7, which makes a derivative a staircase. No shorter step would cure that.
    private void ForgiveClock(Span<double> errors, ReadOnlySpan<double> drift, scoped in ImplicitSolver solver)
    {
        if (drift.IsEmpty)
            return;

        var effect = equations.Work.Copy(drift);
        solver.Solve(effect);
        for (var i = 0; i < errors.Length; i++)
            errors[i] = Math.Max(errors[i] - (Tolerance.ClockTicks * equations.Leg.Resolution * Math.Abs(effect[i])), 0);
    }
}

using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Numerics.Symbolic;

namespace Qkf.Numerics.Integration;

/// <summary>
/// Records one step of Taylor's method for <c>x' = f</c>, and if asked for <c>F' = A F</c> and <c>Q' = A Q + Q A' + D</c>. F starts as the
/// identity and Q as zero, so most of their terms fold away.
/// </summary>
/// <remarks>
/// The error comes from the defect: the field at the end of the step, less the series' own slope there. That is the first missing term
/// however many orders further on it is, and it is added to the result.
/// </remarks>
internal sealed class TaylorStep
{
    // It keeps 0 / 0 from a value that is zero throughout.
    private const double Tiny = 1e-300;

    // Enough to halve a step that could pass over something.
    private const double RatioOfHiding = 1e6;

    private readonly FieldFormula field;
    private readonly int order;
    private readonly int size;
    private readonly bool isLinearized;
    private readonly Symbol start = Symbol.Load(Routines.C, 0), length = Symbol.Load(Routines.C, 1);

    private TaylorStep(FieldFormula field, int order, bool isLinearized) =>
        (this.field, this.order, this.isLinearized, size) = (field, order, isLinearized, field.Size);

    private int ValueCount => isLinearized ? size + (size * size) + Packed.Length(size) : size;

    private Symbol Resolution => (Symbol.Apply(Operation.Abs, start) + length) * Leg.Epsilon;

    /// <summary>
    /// The whole leg as one step. From the state, the inputs and the leg's start and length, it gives the values and then an error ratio:
    /// at most 1 for a sound step, and NaN where no Taylor series will do.
    /// </summary>
    public static Tape Whole(FieldFormula field, int order, bool isLinearized)
    {
        var step = new TaylorStep(field, order, isLinearized);
        return new(step.Record(FieldFormula.Loads(Routines.A, 0, field.Size), 0, step.length));
    }

    /// <summary>A step within a leg. It reads all the values so far, then the time elapsed and the step's length.</summary>
    public static Tape Partial(FieldFormula field, int order, bool isLinearized)
    {
        var step = new TaylorStep(field, order, isLinearized);
        var cells = FieldFormula.Loads(Routines.A, 0, step.ValueCount + 2);
        return new(step.Record(cells[..^2], cells[^2], cells[^1]));
    }

    private static Symbol SumOfSquares(ReadOnlySpan<Symbol> values, Symbol start = default) => Symbol.Dot(values, values, start);

    private Symbol[] Record(Symbol[] before, Symbol elapsed, Symbol h)
    {
        var (state, (from, to)) = (before[..size], Times(elapsed, h));
        var (values, slopeAtEnd, startRates) = SumSeries(state, from, h);

        var (endRates, slopes, density) = field.At(values[..size], to, length);
        var end = new StepEnd(to, values[..size], endRates);
        Symbol[] rates = [.. endRates, .. isLinearized ? Variational([slopes], [values], density) : []];
        Symbol[] errors = [.. rates.Select((rate, i) => (rate - slopeAtEnd[i]) * (1.0 / (order + 1) * h))];
        values = [.. values.Select((value, i) => value + errors[i])];

        var ratio = StateRatio(errors, new(from, state, startRates), end);
        if (isLinearized)
        {
            ratio += TransitionRatio(errors, values);
            values = before.Length > size ? Compose(before, values) : values;
            ratio += NoiseRatio(errors, values);
        }

        foreach (var guards in new[] { field.OnTime, field.OnState }.OfType<Guards>())
        {
            var (crosses, canHide) = guards.Record(new(from, state, startRates), end, h, length);
            ratio = Symbol.Select(crosses, double.NaN, ratio + (RatioOfHiding * canHide));
        }

        return [.. values, ratio];
    }

    // A switch at either end of the leg belongs to the neighbouring one.
    private (Symbol From, Symbol To) Times(Symbol elapsed, Symbol h) =>
        field.OnTime is not { SwitchCount: > 0 }
            ? (start + elapsed, start + (elapsed + h))
            : (Symbol.Apply(Operation.Max, start + elapsed, start + Resolution),
                Symbol.Apply(Operation.Min, start + (elapsed + h), start + length - Resolution));

    /// <summary>The series' value and slope at the end of the step. Its k-th coefficient includes hᵏ.</summary>
    private (Symbol[] Values, Symbol[] SlopeAtEnd, Symbol[] StartRates) SumSeries(Symbol[] state, Symbol time, Symbol h)
    {
        var (rates, slopes, density) = field.At(state, time, length);
        var nodes = Symbol.InOrder(isLinearized ? [.. rates, .. slopes, .. density] : rates);
        var series = new PowerSeries();
        series.Define(time, 1, h);

        var first = new Symbol[ValueCount];
        state.CopyTo(first, 0);
        for (var i = 0; i < size && isLinearized; i++)
            first[size + (i * size) + i] = 1;

        List<Symbol[]> terms = [first], slopeTerms = [];
        Symbol[] change = new Symbol[ValueCount], slopeAtEnd = new Symbol[ValueCount];
        for (var k = 0; k < order; k++)
        {
            nodes.ForEach(node => series.Coefficient(node, k));
            if (isLinearized)
                slopeTerms.Add(Coefficients(slopes));
            Symbol[] rateTerm = [.. Coefficients(rates), .. isLinearized ? Variational(slopeTerms, terms, Coefficients(density)) : []];

            var factor = 1.0 / (k + 1) * h;
            terms.Add([.. rateTerm.Select(rate => rate * factor)]);
            for (var i = 0; i < ValueCount; i++)
                (change[i], slopeAtEnd[i]) = (change[i] + terms[^1][i], slopeAtEnd[i] + rateTerm[i]);
            for (var i = 0; i < size; i++)
                series.Define(state[i], k + 1, terms[^1][i]);

            Symbol[] Coefficients(Symbol[] symbols) => [.. symbols.Select(symbol => series.Coefficient(symbol, k))];
        }

        return ([.. first.Select((value, i) => value + change[i])], slopeAtEnd, rates);
    }

    /// <summary>The latest coefficient of F' and Q', from all the coefficients so far of A and of the values.</summary>
    private Symbol[] Variational(List<Symbol[]> slopes, List<Symbol[]> values, Symbol[] density)
    {
        var rates = new Symbol[ValueCount - size];
        density.CopyTo(rates, size * size);
        var work = new Workspace();
        for (var j = 0; j < slopes.Count; j++)
            VariationalRates.Add<Symbol>(new(slopes[j], size, size), values[slopes.Count - 1 - j].AsSpan(size), rates, work);
        return rates;
    }

    /// <summary><c>F ← Fₛ F</c> and <c>Q ← Fₛ Q Fₛ' + Qₛ</c>.</summary>
    private Symbol[] Compose(Symbol[] before, Symbol[] step)
    {
        var (work, noise, after) = (new Workspace(), size + (size * size), step.ToArray());
        var transition = new MatrixSpan<Symbol>(step.AsSpan(size), size, size);
        Dense.Multiply(transition, new(before.AsSpan(size), size, size), new MatrixSpan<Symbol>(after.AsSpan(size), size, size));
        if (Array.Exists(step[noise..], cell => !cell.IsZero))
            Packed.AddSandwich(after.AsSpan(noise), transition, before.AsSpan(noise), work);
        return after;
    }

    // The ratios are sums of squares, each error against its own value's size, so that no unit enters.
    private Symbol StateRatio(Symbol[] errors, StepEnd from, StepEnd to)
    {
        var jitter = field.ReadsTime ? Tolerance.ClockTicks * Resolution : 0;
        Symbol ratio = 0;
        for (var i = 0; i < size; i++)
        {
            var allowed = Symbol.Dot(
                [Tolerance.State * Tolerance.State, jitter * jitter],
                [SumOfSquares([from.State[i], to.State[i]]), SumOfSquares([to.Rates[i] - from.Rates[i]])],
                Tiny);
            ratio += errors[i] * errors[i] / allowed;
        }

        return ratio;
    }

    private Symbol TransitionRatio(Symbol[] errors, Symbol[] values) =>
        Enumerable.Range(1, size).Aggregate(default(Symbol), (sum, row) =>
            sum + (SumOfSquares(errors.AsSpan(row * size, size)) / SumOfSquares(values.AsSpan(row * size, size))))
        * (1 / (Tolerance.Covariance * Tolerance.Covariance));

    private Symbol NoiseRatio(Symbol[] errors, Symbol[] values) =>
        SumOfSquares([.. Enumerable.Range(0, size)
            .Select(i => size + (size * size) + Packed.Index(i, i))
            .Select(cell => errors[cell] / (values[cell] + Tiny))])
        * (1 / (Tolerance.AddedNoise * Tolerance.AddedNoise));
}

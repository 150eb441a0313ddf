using Qkf.Numerics.Algebra;

namespace Qkf.Numerics.Integration;

/// <summary>
/// Judges a step's errors, each against its own value, so that no unit enters. A value that has decayed is held to a share of the largest
/// that it has been.
/// </summary>
internal ref struct ErrorNorm
{
    private const double ShareOfPeak = 1e-6;
    private const double ShareOfIdentity = 1e-4;
    private const double RoundingGrowth = 4;
    private const double Tiny = 1e-200;

    private readonly int size;
    private readonly bool hasCode;
    private readonly Span<double> peaks;

    // For each value, how far rounding may put its rate out. It is zero until it has been measured.
    private readonly Span<double> roundings;

    public ErrorNorm(scoped in Equations equations, scoped ReadOnlySpan<double> values)
    {
        (size, hasCode) = (equations.Size, equations.Field.HasCode);
        roundings = equations.Work.Zeros<double>(values.Length);
        peaks = equations.Work.Zeros<double>(size * equations.Points);
        Record(values);
    }

    /// <summary>
    /// Whether errors as small as the rounding of the largest state pass too. A state that is itself only rounding needs that, but it
    /// depends on the units, so it is kept for when steps keep failing.
    /// </summary>
    public bool IsLenient { get; set; }

    public readonly ReadOnlySpan<double> Peaks => peaks;

    public readonly void Record(scoped ReadOnlySpan<double> values)
    {
        for (var i = 0; i < peaks.Length; i++)
            peaks[i] = Math.Max(peaks[i], Math.Abs(values[i]));
    }

    /// <summary>From now on forgives what the formula's own rounding explains here, as where it subtracts two nearly equal terms.</summary>
    public readonly void MeasureRounding(scoped in Equations equations, double elapsed, scoped ReadOnlySpan<double> values)
    {
        if (equations.Field.Formula is not { } formula)
            return;

        using var scope = equations.Work.Nested();
        Span<double> state = scope.Work.Take(size), bounds = scope.Work.Take(size + Packed.Length(size));
        MatrixSpan<double>.Reading(values, size, equations.Points).CopyColumnTo(0, state);
        formula.BoundRounding(state, equations.Timeline.TimeAt(elapsed), equations.Leg, bounds);
        foreach (ref var bound in bounds)
            bound = double.IsFinite(bound) ? RoundingGrowth * bound : 0;
        for (var i = 0; i < peaks.Length; i++)
            roundings[i] = bounds[i / equations.Points];
        if (equations.IsLinearized)
            bounds[size..].CopyTo(roundings[equations.NoiseStart..]);
    }

    /// <summary>The largest of the errors, which are not negative, as a multiple of what is tolerated. NaN if one is not finite.</summary>
    public readonly double Excess(
        scoped ReadOnlySpan<double> errors,
        scoped ReadOnlySpan<double> before,
        scoped ReadOnlySpan<double> after,
        double step,
        bool isStiff)
    {
        if (!double.IsFinite(Simd.Sum(errors) + Simd.Sum(after)))
            return double.NaN;

        // A stiff mode forgets the rounding of its rate long before the step ends.
        step = isStiff ? 0 : step;
        double excess = 0, floor = Floor(after[..peaks.Length]), tolerance = isStiff ? Tolerance.StiffState : Tolerance.State;
        for (var i = 0; i < peaks.Length; i++)
        {
            var scale = Math.Abs(before[i]) + Math.Abs(after[i]) + (ShareOfPeak * peaks[i]);
            excess = double.MaxNative(excess, errors[i] / ((tolerance * scale) + (step * roundings[i]) + floor));
        }

        tolerance = isStiff || hasCode ? Tolerance.Covariance : Tolerance.CarriedCovariance;
        return errors.Length == peaks.Length ? excess : Math.Max(excess, CovarianceExcess(errors[size..], after[size..], step, tolerance));
    }

    private static double Largest(ReadOnlySpan<double> values)
    {
        var largest = 0.0;
        foreach (var value in values)
            largest = double.MaxNative(largest, Math.Abs(value));
        return largest;
    }

    private readonly double Floor(scoped ReadOnlySpan<double> values) => IsLenient ? Tiny + (Leg.Epsilon * Largest(values)) : Tiny;

    // F is judged a row at a time, and Q by its diagonal.
    private readonly double CovarianceExcess(
        scoped ReadOnlySpan<double> errors, scoped ReadOnlySpan<double> after, double step, double tolerance)
    {
        double excess = 0, floor = Floor(after[(size * size)..]);
        for (var i = 0; i < size; i++)
        {
            var variance = (size * size) + Packed.Index(i, i);
            var row = tolerance * (Largest(after.Slice(i * size, size)) + ShareOfIdentity);
            var noise = (tolerance * Math.Abs(after[variance])) + (step * roundings[size + variance]) + floor;
            excess = double.MaxNative(excess, Largest(errors.Slice(i * size, size)) / row);
            excess = double.MaxNative(excess, errors[variance] / noise);
        }

        return excess;
    }
}

using Qkf.Numerics.Algebra;

namespace Qkf.Numerics.Integration;

/// <summary>A system of differential equations, with its own idea of an acceptable error.</summary>
internal interface IEquations
{
    void Derivative(double time, Span<double> values, Span<double> rates);

    /// <summary>A step's largest error, as a multiple of what is tolerated.</summary>
    double Excess(ReadOnlySpan<double> errors, ReadOnlySpan<double> before, ReadOnlySpan<double> after);
}

/// <summary>The Runge–Kutta pair of orders five and four by Dormand and Prince, with step-size control.</summary>
internal static class DormandPrince
{
    private const int Stages = 7;
    private const int MostSteps = 200_000;

    private static ReadOnlySpan<double> Nodes => [0, 1 / 5.0, 3 / 10.0, 4 / 5.0, 8 / 9.0, 1, 1];

    // The tableau's rows after the first, end to end. The last is also the fifth-order solution.
    private static ReadOnlySpan<double> Tableau =>
    [
        1 / 5.0,
        3 / 40.0, 9 / 40.0,
        44 / 45.0, -56 / 15.0, 32 / 9.0,
        19372 / 6561.0, -25360 / 2187.0, 64448 / 6561.0, -212 / 729.0,
        9017 / 3168.0, -355 / 33.0, 46732 / 5247.0, 49 / 176.0, -5103 / 18656.0,
        35 / 384.0, 0, 500 / 1113.0, 125 / 192.0, -2187 / 6784.0, 11 / 84.0,
    ];

    private static ReadOnlySpan<double> ErrorWeights =>
        [71 / 57600.0, 0, -71 / 16695.0, 71 / 1920.0, -17253 / 339200.0, 22 / 525.0, -1 / 40.0];

    /// <summary>Advances the values in place. They become NaN where the solution blows up or needs too many steps.</summary>
    public static void Integrate<T>(scoped in T equations, Span<double> values, double start, double length, Workspace work)
        where T : IEquations, allows ref struct
    {
        var rates = work.Matrix(Stages, values.Length);
        Span<double> trial = work.Take(values.Length), errors = work.Take(values.Length), weights = work.Take(Stages);
        equations.Derivative(start, values, rates[0]);
        double done = 0, step = length;
        for (var attempt = 0; attempt < MostSteps && done + step > done; attempt++)
        {
            var isLast = step >= length - done;
            step = Math.Min(step, length - done);
            for (var stage = 1; stage < Stages; stage++)
            {
                values.CopyTo(trial);
                AddRates(trial, Tableau.Slice(Packed.Length(stage - 1), stage), step, rates, weights);
                equations.Derivative(start + done + (Nodes[stage] * step), trial, rates[stage]);
            }

            errors.Clear();
            AddRates(errors, ErrorWeights, step, rates, weights);
            var excess = equations.Excess(errors, values, trial);
            if (excess <= 1)
            {
                trial.CopyTo(values);
                if (isLast)
                    return;
                rates[Stages - 1].CopyTo(rates[0]);
                done += step;
            }

            step *= double.IsNaN(excess) ? 0.2 : Math.Clamp(0.9 * Math.Pow(excess, -0.2), 0.2, 5);
        }

        values.Fill(double.NaN);
    }

    /// <summary>
    /// Each error against <paramref name="tolerance"/> times its own value. A value near zero is held to
    /// <paramref name="floor"/> times the largest instead, so that no absolute unit enters.
    /// </summary>
    public static double Excess(
        ReadOnlySpan<double> errors, ReadOnlySpan<double> before, ReadOnlySpan<double> after, double tolerance, double floor)
    {
        double largest = 1e-200, excess = 0;
        foreach (var value in after)
            largest = Math.Max(largest, Math.Abs(value));
        for (var i = 0; i < errors.Length; i++)
            excess = Math.Max(excess, Math.Abs(errors[i]) / (Math.Abs(before[i]) + Math.Abs(after[i]) + (floor * largest)));
        return double.IsFinite(largest) ? excess / tolerance : double.NaN;
    }

    private static void AddRates(Span<double> sum, ReadOnlySpan<double> coefficients, double step, MatrixSpan<double> rates, Span<double> weights)
    {
        for (var i = 0; i < coefficients.Length; i++)
            weights[i] = step * coefficients[i];
        Simd.Accumulate(sum, weights[..coefficients.Length], rates);
    }
}

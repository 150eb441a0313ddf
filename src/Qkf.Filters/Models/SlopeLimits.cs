using System.Runtime.CompilerServices;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Models;

/// <summary>
/// Finds a slope that the chain rule gives as zero times infinity, as that of <c>v sqrt(v²)</c> at rest, as its limit from both sides.
/// A slope that does not exist, as that of a range at zero, stays as it is.
/// </summary>
internal static class SlopeLimits
{
    // Each side is approached at three distances, in this ratio.
    private const int Approaches = 3;
    private const double Ratio = 16;

    private const double Rounding = 1e-14;

    /// <summary>Replaces each slope that is not finite by its limit, where it has one.</summary>
    /// <param name="model">What was linearised.</param>
    /// <param name="state">Where it was linearised.</param>
    /// <param name="context">What else it read.</param>
    /// <param name="values">Its values there.</param>
    /// <param name="jacobian">Its slopes there, row by row.</param>
    /// <param name="roundsCorners">Whether to take the mean of two sides that differ, as for <c>abs</c>, or the only finite one.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Mend(
        Model model,
        ReadOnlySpan<double> state,
        in ModelContext context,
        ReadOnlySpan<double> values,
        Span<double> jacobian,
        bool roundsCorners = false)
    {
        var slopes = new MatrixSpan<double>(jacobian, model.OutputSize, model.StateSize);
        if (!double.IsFinite(Simd.Sum(slopes.Cells)))
            MendColumns(model, state[..model.StateSize], context, values, slopes, roundsCorners);
    }

    private static void MendColumns(
        Model model,
        ReadOnlySpan<double> state,
        in ModelContext context,
        ReadOnlySpan<double> values,
        MatrixSpan<double> slopes,
        bool roundsCorners)
    {
        // First by the chain rule very close by. Where that fails too, by difference quotients, which need more room.
        foreach (var isExact in (ReadOnlySpan<bool>)[true, false])
        {
            for (var j = 0; j < slopes.Columns; j++)
            {
                if (!LacksSlope(values, slopes, j))
                    continue;

                using var scope = Workspace.Open();
                var nearest = isExact ? Math.Max(Math.Abs(state[j]) * Rounding, 1e-30) : Math.Max(Math.Abs(state[j]), 1) * 1e-8;
                var left = new Side(model, state, context, j, -nearest, scope.Work);
                var right = new Side(model, state, context, j, nearest, scope.Work);
                for (var i = 0; i < slopes.Rows; i++)
                {
                    if (double.IsFinite(slopes[i, j]))
                        continue;
                    var slope = Join(left.Limit(i, values[i], isExact), right.Limit(i, values[i], isExact), roundsCorners);
                    slopes[i, j] = double.IsFinite(slope) ? slope : slopes[i, j];
                }
            }
        }
    }

    private static bool LacksSlope(ReadOnlySpan<double> values, MatrixSpan<double> slopes, int column)
    {
        for (var i = 0; i < slopes.Rows; i++)
        {
            if (double.IsFinite(values[i]) && !double.IsFinite(slopes[i, column]))
                return true;
        }

        return false;
    }

    private static double Join(Limit? left, Limit? right, bool roundsCorners) => (left, right) switch
    {
        ({ Slope: double.NaN }, { } other) when roundsCorners => other.Slope,
        ({ } other, { Slope: double.NaN }) when roundsCorners => other.Slope,
        ({ } a, { } b) when roundsCorners || Math.Abs(a.Slope - b.Slope) <= a.Error + b.Error => (a.Slope + b.Slope) / 2,
        (null, { } only) => only.Slope,
        ({ } only, null) => only.Slope,
        _ => double.NaN,
    };

    private readonly record struct Limit(double Slope, double Error);

    /// <summary>The model's values and slopes at three distances on one side of the state.</summary>
    private readonly ref struct Side
    {
        private readonly Span<double> distances;
        private readonly MatrixSpan<double> values;
        private readonly MatrixSpan<double> slopes;

        public Side(Model model, ReadOnlySpan<double> state, in ModelContext context, int column, double nearest, Workspace work)
        {
            distances = work.Take(Approaches);
            values = work.Matrix(Approaches, model.OutputSize);
            slopes = work.Matrix(Approaches, model.OutputSize);
            var moved = work.Copy(state);
            var jacobian = work.Matrix(model.OutputSize, model.StateSize);
            for (var k = 0; k < Approaches; k++, nearest *= Ratio)
            {
                moved[column] = state[column] + nearest;
                distances[k] = moved[column] - state[column];
                model.ApplyChainRule(moved, context, values[k], jacobian.Cells);
                jacobian.CopyColumnTo(column, slopes[k]);
            }
        }

        /// <summary>Null outside the function's domain, and NaN where it jumps or its slopes do not settle.</summary>
        public Limit? Limit(int output, double centre, bool isExact)
        {
            if (double.IsNaN(values[0, output]))
                return null;

            Span<double> slope = stackalloc double[Approaches];
            for (var k = 0; k < Approaches; k++)
                slope[k] = isExact ? slopes[k, output] : (values[k, output] - centre) / distances[k];

            double change = Math.Abs(slope[0] - slope[1]), distance = Math.Abs(distances[0]), rounding = Rounding * Math.Abs(centre);
            var noise = Rounding + (1e-9 * Math.Abs(slope[0])) + (isExact ? 0 : rounding / distance);
            var settles = change <= (0.9 * Math.Abs(slope[1] - slope[2])) + noise;
            var isContinuous = Math.Abs(values[0, output] - centre) <= (2 * (Math.Abs(slope[0]) + noise) * distance) + rounding;
            var vanishes = Math.Abs(slope[0]) < 0.9 * Math.Abs(slope[1]);
            return new(!settles || !isContinuous ? double.NaN : vanishes ? 0 : slope[0], change + noise);
        }
    }
}

using System.Numerics;
using Qkf.Numerics.Algebra;

namespace Qkf.Numerics.Integration;

/// <summary>
/// Cuts a leg into pieces on which the field is smooth in time, and on which no pulse can hide: at the times that a model names, and at
/// those that its <see cref="Guards"/> find.
/// </summary>
internal ref struct Timeline(VectorField field, Leg leg)
{
    private readonly Leg leg = leg;
    private readonly double finish = leg.Start + leg.Length;
    private readonly Guards? guards = field.Formula?.OnTime;
    private double reached = leg.Start;
    private double width = leg.Length;
    private double earliest;
    private double latest;

    /// <summary>Where the present piece ends, counted from the start of the leg.</summary>
    public double End { get; private set; }

    /// <summary>The time at which to evaluate the field. It stays inside the piece, so that a switch at either end is not seen.</summary>
    public readonly double TimeAt(double elapsed) => Math.Min(Math.Max(leg.Start + elapsed, earliest), latest);

    public bool MoveNext()
    {
        if (End >= leg.Length)
            return false;

        var named = field.SwitchingTimes.Span;
        var next = named.BinarySearch(reached);
        next = next < 0 ? ~next : next + 1;
        var end = next < named.Length ? Math.Min(named[next], finish) : finish;

        (earliest, latest) = (reached + leg.Resolution, end - leg.Resolution);
        if (earliest >= latest)
            earliest = latest = reached + ((end - reached) / 2);
        else if (guards is not null)
            end = Shorten(guards, end);

        (reached, End) = (end, end == finish ? leg.Length : end - leg.Start);
        return true;
    }

    // Of two neighbouring doubles, a user wrote the one with the shorter mantissa.
    private static double Rounder(double a, double b) => TrailingZeros(a) > TrailingZeros(b) ? a : b;

    private static int TrailingZeros(double time) => BitOperations.TrailingZeroCount(BitConverter.DoubleToInt64Bits(time));

    private double Shorten(Guards guards, double end)
    {
        for (var last = Math.Min(latest, earliest + (2 * width)); ; last = earliest + ((last - earliest) / 2))
        {
            var (crosses, canHide) = Judge(guards, last);
            if (crosses)
            {
                (last, var after) = FindSwitch(guards, last);
                if (IsSliver(last) || !Judge(guards, last).CanHide)
                    return Rounder(latest = last, after);
            }
            else if (!canHide || IsSliver(last))
            {
                width = Math.Max(last - earliest, leg.Resolution);
                return last == latest ? end : latest = last;
            }
        }
    }

    private readonly bool IsSliver(double last) => last - earliest <= 4 * leg.Resolution;

    private readonly (bool Crosses, bool CanHide) Judge(Guards guards, double last) => guards.Judge([], earliest, last, 0, leg);

    /// <summary>Bisects for the last time before a switch and the first one after it.</summary>
    private readonly (double Before, double After) FindSwitch(Guards guards, double after)
    {
        using var scope = Workspace.Open();
        Span<double> first = scope.Work.Take(guards.SwitchCount), sides = scope.Work.Take(guards.SwitchCount);
        var before = earliest;
        guards.Sides([], before, leg, first);
        while (after - before > leg.Resolution / 4 && before + ((after - before) / 2) is var middle && before < middle && middle < after)
        {
            guards.Sides([], middle, leg, sides);
            (before, after) = guards.Flipped(first, sides) < 0 ? (middle, after) : (before, middle);
        }

        return (before, after);
    }
}

using System.Runtime.CompilerServices;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Transforms;

/// <summary>
/// The components of a measurement that are present. An update works on these alone, each divided by its noise's scale, so that the noise
/// is always the stated one.
/// </summary>
internal readonly ref struct Measurement(
    Sensor sensor, ReadOnlySpan<double> values, ModelContext context, ReadOnlySpan<int> components, ReadOnlySpan<double> scales)
{
    public Sensor Sensor { get; } = sensor;

    /// <summary>Of all the sensor's components.</summary>
    public ReadOnlySpan<double> Values { get; } = values;

    public ModelContext Context { get; } = context;

    /// <summary>Those that are present, in rising order.</summary>
    public ReadOnlySpan<int> Components { get; } = components;

    /// <summary>Of all the sensor's components, or empty if its noise has no scale.</summary>
    public ReadOnlySpan<double> Scales { get; } = scales;

    public int Count => Components.Length;

    public bool IsComplete => Components.Length == Values.Length;

    /// <summary>What turns a density of the scaled components into one of the real ones.</summary>
    public double DensityFactor
    {
        get
        {
            var factor = 1.0;
            for (var k = 0; k < Count && !Scales.IsEmpty; k++)
                factor /= Scale(k);
            return factor;
        }
    }

    public static Measurement Of(
        Sensor sensor, ReadOnlySpan<double> values, ModelContext context, scoped ReadOnlySpan<double> mean, Workspace work)
    {
        var present = work.TakeIndices(values.Length);
        var count = 0;
        for (var i = 0; i < values.Length; i++)
        {
            present[count] = i;
            count += double.IsNaN(values[i]) ? 0 : 1;
        }

        var scales = sensor.NoiseScale is null ? [] : ScalesOf(sensor, values, context, mean, work);
        return new(sensor, values, context, present[..count], scales);
    }

    /// <summary>The scale of the k-th component present.</summary>
    public double Scale(int k) => Scales.IsEmpty ? 1 : Scales[Components[k]];

    /// <summary>The angles' positions among the components present.</summary>
    public ReadOnlySpan<int> Angles(Workspace work)
    {
        if (IsComplete)
            return Sensor.Angles.AsSpan();
        var angles = work.TakeIndices(Count);
        var count = 0;
        foreach (var angle in Sensor.Angles)
        {
            if (Components.IndexOf(angle) is >= 0 and var position)
                angles[count++] = position;
        }

        return angles[..count];
    }

    /// <summary>Moves the rows of the components present to the front, and returns them.</summary>
    public MatrixSpan<double> Select(MatrixSpan<double> rows)
    {
        for (var k = 0; k < Count && !IsComplete; k++)
            rows[Components[k]].CopyTo(rows[k]);
        return new(rows.Cells, Count, rows.Columns);
    }

    /// <summary>Divides each selected row by its scale.</summary>
    public void Rescale(MatrixSpan<double> rows)
    {
        for (var k = 0; k < Count && !Scales.IsEmpty; k++)
        {
            var scale = Scale(k);
            foreach (ref var cell in rows[k])
                cell /= scale;
        }
    }

    /// <summary>Turns the noise-free prediction of the components present into their scaled residual.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ToResidual(Span<double> expected, Workspace work)
    {
        var bias = Sensor.Bias;
        for (var k = 0; k < Count; k++)
            expected[k] = Values[Components[k]] - (Scale(k) * bias[Components[k]]) - expected[k];
        Angle.Wrap(expected, Angles(work));
        Rescale(new(expected, Count, 1));
    }

    /// <summary>A scaled residual in the sensor's own units, with NaN for each missing component.</summary>
    public ReadOnlySpan<double> Unscaled(ReadOnlySpan<double> residual, Workspace work)
    {
        if (IsComplete && Scales.IsEmpty)
            return residual;
        var whole = work.Take(Values.Length);
        whole.Fill(double.NaN);
        for (var k = 0; k < Count; k++)
            whole[Components[k]] = Scale(k) * residual[k];
        return whole;
    }

    public KeptMeasurement Keep() => new(Sensor, [.. Values], Context.Time, Context.Dt, [.. Context.Inputs], [.. Components], [.. Scales]);

    private static Span<double> ScalesOf(
        Sensor sensor, scoped ReadOnlySpan<double> values, scoped in ModelContext context, scoped ReadOnlySpan<double> mean, Workspace work)
    {
        var scales = work.Take(values.Length);
        sensor.ScalesAt(mean, context, scales);
        for (var i = 0; i < scales.Length; i++)
        {
            if (!double.IsNaN(values[i]) && scales[i] is not (> 0 and < double.PositiveInfinity))
                throw Require.Refusal($"The noise's scale is {scales[i]} at time {context.Time}; it must be a finite number above zero.");
        }

        return scales;
    }
}

/// <summary>A <see cref="Measurement"/> that outlives its step.</summary>
internal sealed record KeptMeasurement(
    Sensor Sensor, double[] Values, double Time, double Dt, double[] Inputs, int[] Components, double[] Scales)
{
    public Measurement View => new(Sensor, Values, new(Time, Dt, Inputs), Components, Scales);
}

using Qkf.Filters.Estimates;
using Qkf.Filters.Noises;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>Adds one sensor's updates to a state's <see cref="UpdateRecord"/>.</summary>
internal sealed class UpdateRecorder
{
    private readonly Model model;
    private readonly ValueArray<double> noise;
    private readonly ValueArray<double> reads;

    public UpdateRecorder(Sensor sensor)
    {
        model = sensor.Model;
        if (model.Structure is not { IsAffine: true } structure)
        {
            reads = new(model.Reads.SelectMany(read => Enumerable.Range(0, model.StateSize).Select(i => i == read ? 1.0 : 0)).ToArray());
            return;
        }

        noise = new(MomentTable.Of(sensor.Noise, Monomials.Linear(sensor.Noise.Size)));
        var (origin, inputs) = (new double[model.StateSize], new double[structure.Inputs.Items.DefaultIfEmpty(-1).Max() + 1]);

        // A fixed Jacobian may still read dt.
        if (structure.HasFixedJacobian && SlopesAt(origin, new(0, 1, inputs)) == SlopesAt(origin, new(0, 0.3, inputs)))
            Usual = new(SlopesAt(origin, new(0, 1, inputs)), noise) { Earlier = UpdateRecord.None };
    }

    /// <summary>The record of a lone update with the stated noise. Null unless the sensor's slopes are constant.</summary>
    public UpdateRecord? Usual { get; }

    /// <summary>Starts the record of a new time, or lets that of the same time go on.</summary>
    public static void Predict(FilterState state, double dt)
    {
        if (dt == 0 && state.Status != StepStatus.Initial)
            Settle(state);
        else
            state.UpdateRecord = ReferenceEquals(state.UpdateRecord, UpdateRecord.Replaced) ? null : UpdateRecord.None;
    }

    /// <summary>Gives the newest record its residual, before another step reports over that.</summary>
    public static void Settle(FilterState state)
    {
        if (state.KeepsRecord && state.UpdateRecord is { Noise.Length: > 0, Residual.Length: 0 } shared)
            state.UpdateRecord = shared with { Residual = new(state.Residual.ToArray()) };
    }

    /// <summary>Records the correction that the state has just taken, with its <see cref="FilterState.Share"/>.</summary>
    public void Record(FilterState state, in Measurement measurement)
    {
        var earlier = state.UpdateRecord;
        if (earlier is not { Updates: >= 0 and < UpdateRecord.MostUpdates })
            state.UpdateRecord = null;
        else if (noise.Length == 0)
            state.UpdateRecord = state.Ensemble is null ? null : new(reads, default) { Earlier = earlier };
        else if (Usual is not null && earlier.Updates == 0 && state.Share == 1 && measurement.Scales.IsEmpty)
            state.UpdateRecord = Usual;
        else if (state.Share > 0)
            state.UpdateRecord = Particular(state, measurement) with { Earlier = earlier };
    }

    private UpdateRecord Particular(FilterState state, in Measurement measurement)
    {
        var counted = new double[noise.Length];
        for (var k = 0; k < measurement.Count; k++)
        {
            for (var l = 0; l <= k; l++)
            {
                var cell = Packed.Index(measurement.Components[k], measurement.Components[l]);
                counted[cell] = measurement.Scale(k) * measurement.Scale(l) * noise[cell] / state.Share;
            }
        }

        return new(Usual?.Slopes ?? SlopesAt(state.Mean, measurement.Context), new(counted)) { Residual = new(state.Residual.ToArray()) };
    }

    private ValueArray<double> SlopesAt(ReadOnlySpan<double> state, in ModelContext context)
    {
        var slopes = new double[model.OutputSize * model.StateSize];
        model.Linearize(state, context, new double[model.OutputSize], slopes);
        return new(slopes);
    }
}

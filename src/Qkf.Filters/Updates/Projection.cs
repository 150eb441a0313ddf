using Qkf.Filters.Estimates;
using Qkf.Filters.Transforms;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters.Updates;

/// <summary>What a <see cref="Projector"/> gave, with the noise's moments for the same components.</summary>
internal readonly ref struct Projection(UpdatePlan plan, Span<double> cells, ReadOnlySpan<double> noise)
{
    public UpdatePlan Plan { get; } = plan;

    public Span<double> Cells { get; } = cells;

    public ReadOnlySpan<double> Noise { get; } = noise;

    public Span<double> Residual => Cells[..Plan.Layout.Terms.Components];

    /// <summary>What the <see cref="SignalKernel"/> gives.</summary>
    public Span<double> Signal(FilterState state, Workspace work)
    {
        var signal = work.Take(Plan.SignalDefinition.OutputLength);
        Plan.Signal.Run(state.Current, Cells, Noise, signal);
        return signal;
    }

    /// <summary>Leaves the linear update as the state's candidate, with all its digits.</summary>
    public Diagnosis ProposeLinear(FilterState state, Workspace work)
    {
        Plan.Linear.Run(state.Current, Cells, Noise, state.Candidate);
        var diagnosis = new Diagnosis(state.Candidate);
        if (diagnosis.IsFinite && !diagnosis.IsAccurate)
            Joseph.Recompute(state, this, work);
        return diagnosis;
    }
}

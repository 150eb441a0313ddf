using System.Runtime.CompilerServices;
using Qkf.Filters.Estimates;
using Qkf.Filters.Steps;
using Qkf.Numerics.Algebra;

namespace Qkf.Filters;

/// <summary>A pure function from an estimate and an observation to a new estimate. A pipeline of steps is a step.</summary>
/// <remarks>Derive from this record and override <see cref="Apply"/> to write a step of your own.</remarks>
public abstract record FilterStep
{
    [ThreadStatic]
    private static FilterState? spare;

    /// <summary>A pure function as a step.</summary>
    public static FilterStep FromFunction(Func<Estimate, Observation, Estimate> apply) =>
        new FunctionStep(apply ?? throw new ArgumentNullException(nameof(apply)));

    /// <summary>The estimate after this step. Numerical trouble is reported in <see cref="Estimate.Status"/>, never thrown.</summary>
    public abstract Estimate Apply(Estimate estimate, Observation observation);

    /// <summary>This step and then <paramref name="next"/>, both on the same observation.</summary>
    public FilterStep Then(FilterStep next) => new Pipeline(this, next ?? throw new ArgumentNullException(nameof(next)));

    /// <summary>The estimate after each observation in turn, computed as it is asked for.</summary>
    public IEnumerable<Estimate> Scan(Estimate prior, IEnumerable<Observation> observations)
    {
        ArgumentNullException.ThrowIfNull(prior);
        ArgumentNullException.ThrowIfNull(observations);
        return Estimates(prior);

        IEnumerable<Estimate> Estimates(Estimate estimate)
        {
            foreach (var observation in observations)
                yield return estimate = Apply(estimate, observation);
        }
    }

    /// <summary>The estimate after each observation of a stream, as it arrives.</summary>
    public IAsyncEnumerable<Estimate> ScanAsync(Estimate prior, IAsyncEnumerable<Observation> observations)
    {
        ArgumentNullException.ThrowIfNull(prior);
        ArgumentNullException.ThrowIfNull(observations);
        return Estimates(prior);

        async IAsyncEnumerable<Estimate> Estimates(Estimate estimate, [EnumeratorCancellation] CancellationToken cancellation = default)
        {
            await foreach (var observation in observations.WithCancellation(cancellation).ConfigureAwait(false))
                yield return estimate = Apply(estimate, observation);
        }
    }

    /// <summary><see cref="Apply"/> in place, for loops that need no estimate between steps.</summary>
    internal void Advance(FilterState state, in Reading reading)
    {
        using var scope = Workspace.Open();
        Run(state, reading, scope.Work);
    }

    /// <summary>Why a prediction in this step fails on an estimate, with the cure. Null if none does.</summary>
    internal string? ExplainFailure(Estimate estimate, Observation observation)
    {
        var state = new FilterState(estimate);
        Advance(state, observation.AsReading());
        return state.Status == StepStatus.Failed ? state.Failure?.Value : null;
    }

    /// <summary>The library's steps override this and work in place; a user's step is served through its <see cref="Apply"/>.</summary>
    internal virtual void Run(FilterState state, in Reading reading, Workspace work) =>
        state.Load(Apply(state.ToEstimate(), reading.ToObservation()));

    private protected Estimate ApplyThroughRun(Estimate estimate, Observation observation)
    {
        ArgumentNullException.ThrowIfNull(estimate);
        ArgumentNullException.ThrowIfNull(observation);

        // Taken off the thread while in use, because a user's step or model may apply a filter of its own.
        var state = spare ?? new(estimate) { KeepsRecord = true };
        spare = null;
        state.Load(estimate);
        Advance(state, observation.AsReading());
        spare = state;
        return state.ToEstimate();
    }
}

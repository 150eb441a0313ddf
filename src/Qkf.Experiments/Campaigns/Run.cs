using System.Runtime.CompilerServices;
using Qkf.Filters;
using Qkf.Filters.Estimates;
using Qkf.Filters.Motion;
using Qkf.Numerics.Algebra;
using Qkf.Numerics.Compilation;
using Qkf.Scenarios;
using Qkf.Scenarios.Models;

namespace Qkf.Experiments.Campaigns;

/// <summary>One seed of a campaign: a simulated truth, and every filter following the same measurements of it.</summary>
internal sealed class Run
{
    /// <summary>Squares past this count as not finite, so that no sum of a campaign can overflow.</summary>
    private const double LargestSquare = 1e290;

    private readonly Scenario scenario;
    private readonly Simulator simulator;
    private readonly FilterState[] filters;
    private readonly Kernel comparison;

    public Run(Variant variant, ulong seed, long number)
    {
        (scenario, comparison) = (variant.Scenario, variant.Comparison);
        simulator = new Simulator(scenario, seed, (ulong)number);
        filters = new FilterState[scenario.Filters.Length];
        for (var i = 0; i < filters.Length; i++)
            filters[i] = new FilterState(scenario.Filters[i].Start(scenario.Prior, seed, (ulong)number));
    }

    /// <summary>How many steps have been taken.</summary>
    public int Step => simulator.Step;

    public bool IsDone => Step == scenario.Simulation!.Steps;

    /// <summary>Whether the simulation itself has left the finite numbers, which no filter can be blamed for.</summary>
    public bool TruthFailed { get; private set; }

    /// <summary>For each filter, the exception that ended its run. Null while none has thrown.</summary>
    public Exception?[]? Faults { get; private set; }

    public Simulator Simulator => simulator;

    public ReadOnlySpan<double> Truth => simulator.Truth;

    public IEnumerable<double[]> Means => filters.Select(filter => filter.Mean.ToArray());

    /// <summary>Null if nothing has gone wrong. Finding a cause takes the failed step again, so ask once.</summary>
    public RunTrouble? Trouble() => !TruthFailed && Faults is null && Array.TrueForAll(filters, filter => filter.Failure is null)
        ? null
        : new(
            TruthFailed ? simulator.Failure ?? FailureAdvice.Overflow : null,
            [.. filters.Select((_, i) => Faults?[i] is { } fault ? UserCodeException.Describe(fault) : null)],
            [.. filters.Select(filter => filter.Failure?.Value)]);

    public FilterState StateOf(int filter) => filters[filter];

    /// <summary>Takes one step, and allocates nothing.</summary>
    /// <param name="records">Receives <see cref="StepCells"/> for each filter.</param>
    /// <param name="traces">Receives <see cref="TraceCells"/> for each filter, unless it is empty.</param>
    public void Advance(Span<double> records, Span<double> traces)
    {
        simulator.Advance();
        using var scope = Workspace.Open();
        var width = StepCells.Width(scenario.States.Length);
        for (var i = 0; i < filters.Length; i++)
            Follow(i, records.Slice(i * width, width), traces, scope.Work);
    }

    /// <summary>Brings one filter to the step that the simulator has taken, and records it.</summary>
    public void Follow(int filter, Span<double> cells, Span<double> traces, Workspace work)
    {
        cells.Clear();
        var trace = traces.IsEmpty ? default : TraceCells.At(traces, filter, scenario);
        var record = new StepCells(cells);
        var status = Filter(filter, record, trace.Residuals, work);
        if (status == StepStatus.Failed || !Compare(filters[filter], record, work))
        {
            TruthFailed |= !(Simd.Dot(Truth, Truth) < LargestSquare);
            status = StepStatus.Failed;
            filters[filter].Fail();
            cells.Clear();
        }

        if (!traces.IsEmpty)
            trace.Set(simulator, filters[filter], record, status);
    }

    /// <summary>
    /// Predicts, and updates with each sensor. Returns the most troubled of their outcomes, which is the last in the enumeration.
    /// </summary>
    private StepStatus Filter(int index, in StepCells record, Span<double> residuals, Workspace work)
    {
        var (filter, state) = (scenario.Filters[index], filters[index]);
        var worst = StepStatus.Initial;
        if (!residuals.IsEmpty)
            residuals.Fill(double.NaN);
        for (var sensor = 0; sensor < filter.Updates.Length; sensor++)
        {
            try
            {
                using var scope = work.Nested();
                var reading = simulator.Reading(sensor);

                // The first sensor's step has predicted for them all.
                var step = sensor == 0 || filter.Custom is not null ? filter.BySensor[sensor] : filter.Updates[sensor];
                step.Run(state, reading, work);
            }
            catch (Exception fault)
            {
                // One run in a million must not be able to end a campaign.
                (Faults ??= new Exception?[filters.Length])[index] ??= fault;
                return StepStatus.Failed;
            }

            worst = worst.MoreNotable(state.Status);

            // A silent sensor skips nothing, and a program's own step may use a measurement without saying so.
            if (state.Status != StepStatus.Predicted || (filter.Custom is null && simulator.Measures(sensor)))
                Count(state, record);
            if (!residuals.IsEmpty)
                state.Residual.CopyTo(residuals[scenario.Sensors[sensor].Offset..]);
        }

        return worst;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Count(FilterState state, in StepCells record)
    {
        switch (state.Status)
        {
            case StepStatus.FellBack:
                record.Fallbacks++;
                break;
            case StepStatus.Gated:
                record.Gated++;
                break;
            case StepStatus.Skipped or StepStatus.Predicted:
                record.Skipped++;
                break;
        }

        if (!(state.Nis < LargestSquare))
            return;
        record.NisCount = 1;
        record.Nis += state.Nis;
        foreach (var residual in state.Residual)
            record.Components += double.IsNaN(residual) ? 0 : 1;
    }

    /// <summary>Records the errors, and returns whether all is finite.</summary>
    private bool Compare(FilterState state, in StepCells record, Workspace work)
    {
        record.Count = 1;
        comparison.Run(state.Current, state.Angles.Length == 0 ? Truth : TruthNearest(state, work), [], record.Comparison);
        return Simd.Sum(record.Comparison) < LargestSquare;
    }

    /// <summary>The truth with each angle turned to within π of its estimate.</summary>
    private Span<double> TruthNearest(FilterState state, Workspace work)
    {
        var truth = work.Copy(Truth);
        foreach (var i in state.Angles.Span)
            truth[i] += Math.Tau * Math.Round((state.Mean[i] - truth[i]) / Math.Tau);
        return truth;
    }
}

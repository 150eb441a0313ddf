using Qkf.Filters;
using Qkf.Filters.Estimates;
using Qkf.Scenarios;

namespace Qkf.Experiments.Campaigns;

/// <summary>All that is kept of one filter at one step of a traced run: the numbers of a row of traces.parquet, in its order.</summary>
internal readonly ref struct TraceCells(Span<double> cells, int states, int components)
{
    private const int Scalars = 5;

    private readonly Span<double> cells = cells;

    public double Time => cells[0];

    public Span<double> Truth => cells.Slice(1, states);

    public Span<double> Mean => cells.Slice(1 + states, states);

    public Span<double> Variances => cells.Slice(1 + (2 * states), states);

    public Span<double> Measurements => cells.Slice(1 + (3 * states), components);

    public Span<double> Residuals => cells.IsEmpty ? [] : cells.Slice(1 + (3 * states) + components, components);

    public double Nees => cells[^4];

    public double Nis => cells[^3];

    public string Status => ((StepStatus)cells[^2]).ToText(repaired: cells[^1] != 0);

    /// <summary>The values of <see cref="Names"/>.</summary>
    public ReadOnlySpan<double> Numbers => cells[..^2];

    public static int Width(Scenario scenario) => Scalars + (3 * scenario.States.Length) + (2 * scenario.Components.Length);

    public static TraceCells At(Span<double> traces, int index, Scenario scenario) =>
        new(traces.Slice(index * Width(scenario), Width(scenario)), scenario.States.Length, scenario.Components.Length);

    public static IEnumerable<string> Names(Scenario scenario) =>
    [
        "time",
        .. scenario.States.Select(state => $"true_{state.Name}"),
        .. scenario.States.Select(state => state.Name),
        .. scenario.States.Select(state => $"var_{state.Name}"),
        .. scenario.Components.Select(component => $"measured_{component.Name}"),
        .. scenario.Components.Select(component => $"residual_{component.Name}"),
        "nees",
        "nis",
    ];

    /// <summary>Sets all but the residuals, which each update has left here in its turn.</summary>
    public void Set(Simulator simulator, FilterState state, StepCells record, StepStatus status)
    {
        cells[0] = simulator.Time;
        simulator.Truth.CopyTo(Truth);
        state.Mean.CopyTo(Mean);
        for (var i = 0; i < states; i++)
            Variances[i] = state.Variance(i);
        simulator.Measurements.CopyTo(Measurements);
        (cells[^4], cells[^3], cells[^2], cells[^1]) = (record.MeanNees, record.MeanNis, (int)status, state.Repaired ? 1 : 0);
    }
}

using System.Collections.Immutable;

namespace Qkf.Filters.Steps;

/// <summary>The <c>with</c> expressions that the F# face needs, since F# cannot copy a C# record.</summary>
internal static class CopyWith
{
    public static Model Reads(Model model, ImmutableArray<int> states) => model with { Reads = states };

    public static Model SwitchingTimes(Model model, ImmutableArray<double> times) => model with { SwitchingTimes = times };

    public static Model LargestStep(Model model, double step) => model with { LargestStep = step };

    public static Estimate Time(Estimate estimate, double time) => estimate with { Time = time };

    public static Estimate Angles(Estimate estimate, ImmutableArray<int> states) => estimate with { Angles = states };

    public static Update Gate(Update update, double gate) => update with { Gate = gate };

    public static Update Safeguard(Update update, bool isOn) => update with { Safeguard = isOn };

    public static Update Shadow(Update update, bool isOn) => update with { Shadow = isOn };

    public static Sensor Name(Sensor sensor, string name) => sensor with { Name = name };

    public static Sensor Angles(Sensor sensor, ImmutableArray<int> components) => sensor with { Angles = components };

    public static Sensor NoiseScale(Sensor sensor, Model scale) => sensor with { NoiseScale = scale };

    public static Sensor CorrelationTime(Sensor sensor, double time) => sensor with { CorrelationTime = time };

    public static Observation Sensor(Observation observation, string name) => observation with { Sensor = name };

    public static Observation Source(Observation observation, string name) => observation with { Source = name };

    public static Observation Inputs(Observation observation, ImmutableArray<double> inputs) => observation with { Inputs = inputs };

    public static Observation Controls(Observation observation, ImmutableArray<double> inputs) => observation with { Controls = inputs };
}

using Qkf.Filters;
using Qkf.Filters.Noises;
using Qkf.Scenarios;
using static System.FormattableString;

namespace Qkf.Commands.Tests.Routes;

[Flags]
internal enum Features
{
    Inputs = 1 << 0,
    StepInSensor = 1 << 1,
    ChangingNoise = 1 << 2,
    CorrelationTime = 1 << 3,
    Silences = 1 << 4,
    TwoSensors = 1 << 5,
    Angles = 1 << 6,
    CurvedSensor = 1 << 7,
    CurvedDynamics = 1 << 8,
    Discrete = 1 << 9,
    ProcessNoise = 1 << 10,
    Gate = 1 << 11,
}

/// <summary>A vehicle in the plane, with features and numbers that a seed chooses.</summary>
internal sealed class Problem
{
    public const int Steps = 14;

    public static readonly string[] States = ["x", "y", "vx", "vy", "h"];
    public static readonly string[] Filters = ["ekf", "ukf", "qekf", "qukf", "gmekf", "gmukf", "enkf", "iterated", "cubic"];

    private const double Gate = 6;

    private readonly RandomStream random;
    private readonly Features features;

    public Problem(int seed)
    {
        random = new((ulong)seed);
        features = (Features)random.Next(1 << Enum.GetValues<Features>().Length);
        Dt = random.Next(1, 9) / 4.0;
        Text = string.Join('\n', Model(), Mast(), Has(Features.TwoSensors) ? Wheels() : "", FilterTables());
        Scenario = Scenario.Parse(Text);
    }

    public double Dt { get; }

    public string Text { get; }

    public Scenario Scenario { get; }

    public string[] Inputs => Has(Features.Inputs) ? ["turn", "ax"] : [];

    public static string[] ComponentsOf(string sensor) => sensor == "mast" ? ["a", "b"] : ["travel", "compass"];

    public bool Has(Features any) => (features & any) != 0;

    /// <summary>A filter's steps, as a user of the library would compose them.</summary>
    public (Predict Predict, Update[] Updates) StepsOf(string filter)
    {
        var moments = filter == "enkf" ? Moments.Ensemble : filter.EndsWith("ukf", StringComparison.Ordinal) ? Moments.Unscented() : null;
        return (
            Predict.Using(Scenario.Model.Dynamics, moments ?? Moments.Linearized),
            [.. Scenario.Model.Sensors.Select(sensor => UpdateOf(sensor) with { Gate = Has(Features.Gate) ? Gate : null })]);

        Update UpdateOf(Sensor sensor) => filter switch
        {
            "qekf" => Update.Quadratic(sensor),
            "qukf" => Update.Quadratic(sensor, Moments.FifthDegree),
            "gmekf" or "gmukf" => Update.Mixture(sensor, moments),
            "iterated" => Update.Iterated(sensor, 4),
            "cubic" => Update.Polynomial(sensor, 3),
            _ => Update.Linear(sensor, moments),
        };
    }

    public FilterStep PipelineOf(string filter)
    {
        var (predict, updates) = StepsOf(filter);
        return updates.Aggregate<Update, FilterStep>(predict, (steps, update) => steps.Then(update));
    }

    public override string ToString() => features.ToString();

    private string Model()
    {
        string[] rates =
        [
            "vx" + If(Features.CurvedDynamics, " + cos(h)"),
            "vy" + If(Features.CurvedDynamics, " + sin(h)"),
            "-0.05*vx" + If(Features.CurvedDynamics, "*hypot(vx, vy)"),
            "-0.05*vy",
            Has(Features.Inputs) ? "turn" : Number(0.3, 0.6),
        ];
        var formulas = States.Zip(rates, (state, rate) => Has(Features.Discrete) ? $"'{state} + dt*({rate})'" : $"'{rate}'");
        var noise = $"[0, 0, {Number(1e-3, 1e-2)}, '{Number(1e-3, 1e-2)}{If(Features.ChangingNoise, "*(1 + 0.05*t)")}', 1e-3]";
        return $$"""
            {{If(Features.Inputs, "log.inputs = ['turn', 'ax']")}}

            [state]
            names = ["x", "y", "vx", "vy", "h"]
            mean = [-{{Number(20, 40)}}, {{Number(-2, 2)}}, -1, 0.2, {{Number(1, 3)}}]
            std = [1, 1, 0.3, 0.3, 0.1]
            {{If(Features.Angles, "angles = ['h']")}}

            [dynamics]
            {{(Has(Features.Discrete) ? "next" : "derivative")}} = [{{string.Join(", ", formulas)}}]
            {{If(Features.ProcessNoise, $"{(Has(Features.Discrete) ? "noise_variance" : "noise_density")} = {noise}")}}

            [simulation]
            dt = {{Invariant($"{Dt}")}}
            steps = {{Steps}}
            {{If(Features.Inputs, "inputs = { turn = '0.4 + 0.2*sin(t)', ax = [0, 3, 7] }")}}
            """;
    }

    // The vehicle starts west of the mast, where a bearing wraps.
    private string Mast()
    {
        var east = "x" + If(Features.Inputs, " - ax") + If(Features.StepInSensor, " + 0.3*vx*dt");
        var isCurved = Has(Features.CurvedSensor);
        return $$"""
            [sensors.mast]
            measure = {{(isCurved ? $"{{ a = 'hypot({east}, y)', b = 'atan2(y, {east})' }}" : $"{{ a = '{east}', b = 'y' }}")}}
            noise = [{ distribution = "gamma", shape = 3, scale = {{Number(0.1, 0.3)}} }, { std = {{(isCurved ? "0.01" : "0.4")}} }]
            {{(isCurved ? "angles = ['b']" : "")}}
            {{If(Features.ChangingNoise, $"noise_scale = '1 + 0.02*t{If(Features.Inputs, " + 0.1*ax")}{(isCurved ? " + 1e-4*x^2" : "")}'")}}
            {{If(Features.CorrelationTime, $"correlation_time = {Number(1, 5)}\n{If(Features.Inputs, "source = 'ax'")}")}}
            {{If(Features.Silences, Invariant($"when = 'mod(t/{Dt} + 0.5, 7) < 4'"))}}
            """;
    }

    private string Wheels() => $$"""
        [sensors.wheels]
        measure = { travel = "vx{{If(Features.StepInSensor, "*dt")}}", compass = "h" }
        noise.std = [{{Number(0.05, 0.2)}}, 0.05]
        {{If(Features.Angles, "angles = ['compass']")}}
        {{If(Features.CorrelationTime, $"correlation_time = {Number(0.5, 2)}")}}
        {{If(Features.Silences, "when = 'sin(3*h) > 0'")}}
        """;

    private string FilterTables() => string.Join('\n', Filters.Select(name => $"[filters.{name}]\n" + name switch
    {
        "iterated" => "kind = 'ekf'\niterations = 4\n",
        "cubic" => "kind = 'qekf'\ndegree = 3\n",
        _ => "",
    } + If(Features.Gate, Invariant($"gate = {Gate}"))));

    private string If(Features feature, string text) => Has(feature) ? text : "";

    private string Number(double least, double most) => Invariant($"{double.Lerp(least, most, random.NextDouble()):G3}");
}

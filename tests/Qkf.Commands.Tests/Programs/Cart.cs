using MathNet.Numerics.LinearAlgebra;
using Qkf.Filters;
using Qkf.Scenarios;
using Qkf.Scenarios.Models;

namespace Qkf.Commands.Tests.Programs;

/// <summary>One problem with two sensors, written as TOML and in code.</summary>
internal static class Cart
{
    public const string Toml = """
        constants = { q = 0.1 }
        state = { names = ["x", "v"], mean = [0, 1], variance = [1, 0.25] }
        dynamics = { derivative = ["v", 0], noise_density = [0, "q"] }
        simulation = { dt = 0.5, steps = 20 }
        [sensors.ruler]
        measure = { place = "x" }
        noise = { distribution = "exponential", scale = 0.5 }
        [sensors.wheel]
        measure = { speed = "v" }
        noise = { variance = 0.04 }
        """;

    public static Scenario InCode => Scenario
        .Create(["x", "v"], Estimate.FromVariances([0, 1], [1, 0.25]), Dynamics.Constant(2), Ruler, ["place"])
        .WithSensor("wheel", _ => new(Model.FromFunction(2, 1, (x, _, y) => y[0] = x[1]), Noise.Gaussian(0.04)), ["speed"])
        .WithConstant("q", 0.1)
        .WithDynamics(constants => Dynamics.Continuous(Model.Linear(Rows([0, 1], [0, 0])), Rows([0, 0], [0, constants["q"]])))
        .WithSimulation(dt: 0.5, steps: 20);

    private static Sensor Ruler => new(Model.Linear(Rows([1, 0])), Noise.Exponential(0.5)) { Name = "ruler" };

    /// <summary>The EKF, with a step after its updates.</summary>
    public static Func<SystemModel, FilterStep> EkfThen(Func<Estimate, Observation, Estimate> step) => model => model.Sensors
        .Aggregate<Sensor, FilterStep>(Predict.Linearized(model.Dynamics), (steps, sensor) => steps.Then(Update.Linear(sensor)))
        .Then(FilterStep.FromFunction(step));

    private static Matrix<double> Rows(params double[][] rows) => Matrix<double>.Build.DenseOfRowArrays(rows);
}

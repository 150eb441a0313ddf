// The built-in rendezvous, written in C#, with a filter of its own. This program has every command of qkf:
//   dotnet run -c Release --project examples/CSharpCampaign -- run custom --runs 1000
//   dotnet run -c Release --project examples/CSharpCampaign -- run custom --sweep constants.fading=1,1.01,1.05
using MathNet.Numerics.LinearAlgebra;
using Qkf.Commands;
using Qkf.Filters;
using Qkf.Scenarios;

// The Clohessy-Wiltshire equations about a circular orbit of radius 7000 km.
var n = Math.Sqrt(398600.4418 / Math.Pow(7000, 3));
var dynamics = Dynamics.Continuous(Model.Linear(Matrix<double>.Build.DenseOfRowArrays(
    [0, 0, 0, 1, 0, 0],
    [0, 0, 0, 0, 1, 0],
    [0, 0, 0, 0, 0, 1],
    [3 * n * n, 0, 0, 0, 2 * n, 0],
    [0, 0, 0, -2 * n, 0, 0],
    [0, 0, -n * n, 0, 0, 0])));

var skewed = Noise.Discrete(values: [1e-3, -3e-3, -9e-3], weights: [15, 2, 1]);
var camera = new Sensor(Model.Compile(6, 2, new Bearings()), skewed.Repeat(2)) { Name = "camera", Angles = [0] };
var prior = Estimate.FromVariances([2, 10, -3.5, 0.01, -0.005, 0.0005], [1e-4, 1e-4, 1e-4, 1e-9, 1e-9, 1e-9]);

var scenario = Scenario.Create(["x", "y", "z", "vx", "vy", "vz"], prior, dynamics, camera, ["azimuth", "elevation"])
    .WithGroup("position", ["x", "y", "z"])
    .WithGroup("velocity", ["vx", "vy", "vz"])
    .Set("title=Rendezvous in C#", "units.position=km", "units.velocity=km/s", "units.elevation=rad")
    .WithSimulation(dt: 60, steps: 180)
    .WithConstant("fading", 1.01)
    .WithFilters("ekf", "qekf")
    .WithFilter("fading", model => Predict.Linearized(model.Dynamics)
        .Then(new FadingMemory(model.Constants["fading"]))
        .Then(Update.Quadratic(model.Sensors[0])));

return new QkfTool().WithScenario("custom", scenario).Run(args);

/// <summary>The azimuth and the elevation of the position.</summary>
internal sealed record Bearings : IFormula
{
    public void Evaluate<T>(ReadOnlySpan<T> state, ModelContext context, Span<T> output)
        where T : struct, IReal<T>
    {
        var (x, y, z) = (state[0], state[1], state[2]);
        output[0] = T.Atan2(y, x);
        output[1] = T.Asin(z / T.Sqrt((x * x) + (y * y) + (z * z)));
    }
}

/// <summary>Widens the covariance at each step, so that old measurements count for less.</summary>
internal sealed record FadingMemory(double Factor) : FilterStep
{
    public override Estimate Apply(Estimate estimate, Observation observation) =>
        estimate.WithMoments(estimate.Mean, Factor * estimate.CovarianceMatrix());
}

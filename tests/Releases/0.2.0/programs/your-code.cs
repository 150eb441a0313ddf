using MathNet.Numerics.LinearAlgebra;
using Qkf.Commands;
using Qkf.Filters;
using Qkf.Scenarios;

var one = Matrix<double>.Build.DenseIdentity(1);
var gauge = new Sensor(Model.Linear(one), Noise.Exponential(scale: 0.5)) { Name = "gauge" };
var neverNegative = FilterStep.FromFunction((estimate, _) =>
    estimate.Mean[0] >= 0 ? estimate : estimate.WithMoments([0], estimate.CovarianceMatrix()));

var tank = Scenario.Create(["level"], Estimate.FromVariances([3], [1]), Dynamics.Constant(1), gauge, ["reading"])
    .WithSimulation(dt: 1, steps: 20)
    .WithFilter("clamped", model => Predict.Linearized(model.Dynamics).Then(Update.Quadratic(model.Sensors[0])).Then(neverNegative));

foreach (var (name, filter) in MonteCarlo.Run(tank, runs: 50).Filters)
    Console.WriteLine($"{name} {filter.Rmse["level"]:F6} {filter.Nees:F4} {filter.Lost}");
var file = System.IO.Path.Combine(System.IO.Path.GetTempPath(), $"{Guid.NewGuid():N}.csv");
var exitCode = new QkfTool().WithScenario("tank", tank).Run(["simulate", "tank", file]);
Console.WriteLine(System.IO.File.ReadLines(file).First());
System.IO.File.Delete(file);
return exitCode;

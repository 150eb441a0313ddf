using MathNet.Numerics.Distributions;
using Qkf.Filters;
using Qkf.Scenarios;
using Qkf.Scenarios.Models;

namespace Qkf.Commands.Tests.Campaigns;

public sealed class NonlinearMotionTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task A_campaign_shows_what_the_linearisation_of_a_boats_noise_costs()
    {
        var file = Repository.File("examples/boat.toml");
        var outcome = await Tool.RunAsync("run", file, "--runs", "100", "--filters", "ekf", "--json", "--out", folder.Path);
        var ekf = outcome.Json["filters"]!["ekf"]!;
        double[] results = [(double)ekf["rmse"]!["position"]!, (double)ekf["nees"]!];

        Manual.AssertAgree(Manual.Figures("docs/truth.md", @"position RMSE of ([\d.]+) m and a NEES of ([\d,]+),"), results);
        Assert.Equal(RmseOnFineSteps(Scenario.Load(file).Model), results[0], 0.05 * results[0]);
    }

    [Fact]
    public async Task Sigma_points_cross_the_gaps_of_a_halo_orbit_as_well_as_the_EKF_does()
    {
        const double Kilometres = 384_400;
        var outcome = await Tool.RunAsync("run", Repository.File("examples/halo.toml"), "--runs", "50", "--json", "--out", folder.Path);

        Assert.All(["ekf", "ukf", "qukf"], filter =>
        {
            var rmse = DuckDb.Number(
                $"select sqrt(avg(rmse_position^2)) from '{folder["steps.parquet"]}' where filter = '{filter}' and nis is not null");
            Manual.AssertAgree(Manual.Figures("docs/truth.md", @"RMSE of ([\d.]+) km at the measurements"), [Kilometres * rmse]);
            Assert.Equal(0, (int)outcome.Json["filters"]![filter]!["lost"]!);
        });
    }

    /// <summary>The same filter, on a truth that takes a hundred Euler steps between fixes.</summary>
    private static double RmseOnFineSteps(SystemModel model)
    {
        const int Runs = 100, Steps = 400, Parts = 100;
        const double Dt = 30, Part = Dt / Parts;
        var filter = Predict.Linearized(model.Dynamics).Then(Update.Linear(model.Sensors[0])).Then(Update.Linear(model.Sensors[1]));
        var (normal, squares) = (new Normal(new Random(1)), 0.0);
        for (var run = 0; run < Runs; run++)
        {
            var (estimate, x, y, heading) = (model.Prior, normal.Sample(), normal.Sample(), 0.01 * normal.Sample());
            for (var step = 1; step <= Steps; step++)
            {
                for (var part = 0; part < Parts; part++)
                {
                    (x, y) = (x + (10 * Part * Math.Cos(heading)), y + (10 * Part * Math.Sin(heading)));
                    heading += Math.Sqrt(1e-3 * Part) * normal.Sample();
                }

                estimate = filter.Apply(estimate, new(step * Dt, x + normal.Sample(), y + normal.Sample()) { Sensor = "receiver" });
                estimate = filter.Apply(estimate, new(step * Dt, heading + (0.01 * normal.Sample())) { Sensor = "compass" });
                squares += Math.Pow(estimate.Mean[0] - x, 2) + Math.Pow(estimate.Mean[1] - y, 2);
            }
        }

        return Math.Sqrt(squares / (Runs * Steps));
    }
}

using Qkf.Filters;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Tracking;

namespace Qkf.Scenarios.Tests.Tracking;

public class CodeScenarioTests
{
    [Fact]
    public void A_programs_pipeline_runs_once_on_each_observation_of_a_track()
    {
        var radar = Scenario.Load("radar", ["simulation.steps=12"], ["ekf"]);
        static FilterStep Ekf(SystemModel model) => Predict.Linearized(model.Dynamics).Then(Update.Linear(model.Sensors[0]));

        // A step that ran for the gate and again for the update would widen the covariance twice.
        var scenario = radar.WithFilter("plain", Ekf).WithFilter("wide", model =>
            Predict.Linearized(model.Dynamics).Then(new Widen()).Then(Update.Linear(model.Sensors[0])));
        var tracking = TrackingSection.Read(scenario);
        var scans = SceneSimulator.Frames(tracking, seed: 1, run: 0).SelectMany(frame => frame.Scans).ToList();
        Qkf.Tracking.Scene Last(Qkf.Tracking.Tracker tracker) => tracker.Follow(scans).Last();

        var byHand = new Qkf.Tracking.Tracker(
            Predict.Linearized(radar.Model.Dynamics).Then(new Widen()), Update.Linear(radar.Model.Sensors[0]), radar.Model.Prior, [0, 1],
            tracking.Settings with { Volume = tracking.Sensors[0].Region.Volume });
        var (builtIn, plain, wide) = (Tracked("ekf"), Tracked("plain"), Tracked("wide"));

        Assert.InRange(builtIn.Count, 30, 50);
        Assert.Equal(builtIn, plain, Same);
        Assert.Equal(Numbers(Last(byHand)), wide, Same);
        Assert.NotEqual(builtIn, wide, Same);

        List<double> Tracked(string name) =>
            Numbers(Last(tracking.TrackerFor(scenario.Filters.Single(filter => filter.Name == name), seed: 1)));
    }

    private static bool Same(double a, double b) => Math.Abs(a - b) <= 1e-7 * Math.Abs(a);

    private static List<double> Numbers(Qkf.Tracking.Scene scene) =>
        [.. scene.Confirmed.SelectMany(track => new[] { track.Estimate.Mean[0], track.Estimate.Variance(0) })];

    private sealed record Widen : FilterStep
    {
        public override Estimate Apply(Estimate estimate, Observation observation) =>
            estimate.WithMoments(estimate.Mean, 1.1 * estimate.CovarianceMatrix());
    }
}

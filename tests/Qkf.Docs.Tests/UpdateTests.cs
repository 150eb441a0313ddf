using System.Globalization;
using System.Text.RegularExpressions;

namespace Qkf.Docs.Tests;

/// <summary>The update that docs/library.md shows, taken from the page as a reader would take it.</summary>
public partial class UpdateTests
{
    // One time in a hundred the camera is wrong by 0.05 rad, of which no filter is told.
    private const string Campaign = """
        using Qkf.Commands;
        using Qkf.Filters;
        using Qkf.Scenarios;

        var scenario = Scenario.Load("rendezvous")
            .Set("sensors.camera.noise={ std = 1e-3 }")
            .Set("sensors.camera.true_noise={ means = [0, 0], stds = [1e-3, 0.05], weights = [99, 1] }")
            .WithFilters("ekf")
            .WithFilter("huber", model => Predict.Linearized(model.Dynamics).Then(Update.Using(model.Sensors[0], new Huber(1.345))))
            .WithFilter("plain", model => Predict.Linearized(model.Dynamics).Then(Update.Using(model.Sensors[0], new Huber(1e9))));
        var filters = MonteCarlo.Run(scenario, runs: 50).Filters;
        Console.Write(string.Join(' ', new[] { "ekf", "huber", "plain" }.Select(name => filters[name].Rmse["position"])));

        """;

    [Fact]
    public void HubersUpdateIsShortAndResistsOutliersInACampaign()
    {
        var huber = Huber().Match(Pages.Code("docs/library.md", "csharp")).Value;
        var printed = Programs.RunCSharp(Campaign + huber);
        var rmse = printed.Split(' ').Select(text => double.Parse(text, CultureInfo.InvariantCulture)).ToList();

        Assert.InRange(huber.Split('\n').Length, 5, 39);
        Assert.InRange(rmse[1] / rmse[0], 0, 0.6);
        Assert.Equal(1, rmse[2] / rmse[0], 1e-9);
    }

    [GeneratedRegex(@"^sealed record Huber.*?^}", RegexOptions.Multiline | RegexOptions.Singleline)]
    private static partial Regex Huber();
}

using Qkf.Scenarios;

namespace Qkf.Distributed.Tests.Upgrading;

/// <summary>A stored scenario means for ever what it meant when it was stored.</summary>
public sealed class StoredScenarioTests
{
    /// <summary>The values are those in the manual of 0.1.0, and must never be changed here.</summary>
    [Theory]
    [InlineData("campaign/steps", "[filters.qekf]\ndegree = 2\nsequential = false\nsafeguard = true\nshadow = false\n")]
    [InlineData(
        "tracking/tracks", "mode_switch_probability = 0.02\ngate_probability = 0.99999\nconfirm_above = 0.9\ndelete_below = 0.05\n")]
    public void One_that_0_1_0_stored_without_its_defaults_has_those_of_0_1_0(string table, string defaults)
    {
        var stored = DuckDb.Metadata(Release.Of("0.1.0").File($"folders/{table}.parquet"))["qkf.scenario"];
        Assert.DoesNotContain(defaults.Split('\n')[1], stored, StringComparison.Ordinal);
        Assert.Contains(defaults, Scenario.Parse(stored).Resolved, StringComparison.Ordinal);
    }

    /// <summary>Likewise.</summary>
    [Fact]
    public void Every_default_is_written_out_and_reading_it_back_changes_nothing()
    {
        string[] bare =
        [
            "tracking={ region = { range = [0, 9] }, gospa = { cutoff = 5 } }", "filters.grid={ kind = 'qukf', points = 'gauss-hermite' }",
        ];
        var stored = Scenario.Load("radar", bare, ["enkf", "grid"]).Resolved;
        string[] defaults =
        [
            "format = 1", "members = 200", "nodes = 5", "detection_probability = 0.9", "clutter_rate = 1", "birth_rate = 0.1",
            "survival_probability = 0.995", "association = \"jpda\"", "gospa = { cutoff = 5, order = 2 }", "simulation = { targets = 10 }",
        ];
        Assert.All(defaults, line => Assert.Contains(line, stored.Split('\n')));
        Assert.Equal(stored, Scenario.Parse(stored).Resolved);
    }
}

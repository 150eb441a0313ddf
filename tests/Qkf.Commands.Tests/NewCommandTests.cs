using Qkf.Scenarios;

namespace Qkf.Commands.Tests;

public class NewCommandTests
{
    public static TheoryData<string> BuiltIns => [.. BuiltInScenarios.Names];

    [Theory]
    [MemberData(nameof(BuiltIns))]
    public async Task The_printed_file_is_the_same_work_as_the_built_in(string name)
    {
        using var folder = new TempFolder();

        var printed = (await Tool.RunAsync("new", name)).Succeeded().Output;

        Assert.StartsWith("# ", printed, StringComparison.Ordinal);
        Assert.Equal(Scenario.Load(name).Resolved, Scenario.Load(folder.Write("mine.toml", printed)).Resolved);
    }

    [Fact]
    public async Task Without_a_name_it_lists_the_built_ins() =>
        Assert.Contains("rendezvous  Relative navigation", (await Tool.RunAsync("new")).Succeeded().Output, StringComparison.Ordinal);

    [Fact]
    public async Task An_unknown_name_is_refused() => (await Tool.RunAsync("new", "scaler")).Refused("Did you mean \"scalar\"?");
}

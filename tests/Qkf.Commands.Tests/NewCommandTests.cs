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

    [Theory]
    [InlineData("anchors")]
    [InlineData("fixes")]
    [InlineData("gnss")]
    [InlineData("orbit")]
    public async Task A_starter_runs_by_the_commands_in_its_own_comments(string name)
    {
        using var folder = new TempFolder();
        var printed = (await Tool.RunAsync("new", name)).Succeeded().Output;
        folder.Write("mine.toml", printed);
        var commands = printed.Split('\n').Where(line => line.StartsWith("#   qkf ", StringComparison.Ordinal)).Skip(1)
            .Select(line => line.Split('#')[1].Split(' ', StringSplitOptions.RemoveEmptyEntries)[1..])
            .Select(words => words.Select(word => word.StartsWith("mine", StringComparison.Ordinal) ? folder[word] : word).ToArray())
            .ToArray();

        (await Tool.RunAsync(commands[0])).Succeeded();
        var filtered = await Tool.RunAsync([.. commands[1], "--json", "--out", folder["out"]]);

        Assert.DoesNotContain("warning", filtered.Error, StringComparison.Ordinal);
        Assert.All(filtered.Json["filters"]!.AsObject(), filter => Assert.InRange((double)filter.Value!["nis"]!, 0.8, 2.4));
    }

    [Fact]
    public async Task Without_a_name_it_lists_the_built_ins() =>
        Assert.Contains("rendezvous  Relative navigation", (await Tool.RunAsync("new")).Succeeded().Output, StringComparison.Ordinal);

    [Fact]
    public async Task An_unknown_name_is_refused() => (await Tool.RunAsync("new", "scaler")).Refused("Did you mean \"scalar\"?");
}

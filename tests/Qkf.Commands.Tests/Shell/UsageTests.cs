using Qkf.Commands.Shell;
using Qkf.Commands.Subcommands;

namespace Qkf.Commands.Tests.Shell;

public sealed class UsageTests
{
    [Theory]
    [InlineData("fliter", "'fliter' is not a command. Did you mean 'filter'?")]
    [InlineData("filter scalar", "LOG is missing. See 'qkf filter --help'.")]
    [InlineData("filter scalar --smoth log.csv", "--smoth is not an option. Did you mean '--smooth'?")]
    [InlineData("simulate scalar log.csv other.csv", "'other.csv'")]
    [InlineData("filter scalar log.csv --seed -1", "--seed takes a whole number from 0")]
    [InlineData("filter scalar log.csv --seed", "--seed")]
    [InlineData("filter scalar log.csv --json --csv", "Choose one")]
    [InlineData("filter scalar absent.csv", "absent.csv: There is no such file.")]
    [InlineData("filter scalar .", "This is a folder")]
    public async Task A_wrong_command_line_exits_with_2_and_says_why(string line, string message) =>
        (await Tool.RunAsync(line.Split(' '))).Refused(message);

    [Fact]
    public async Task The_reference_names_every_command_and_option()
    {
        var reference = await File.ReadAllTextAsync(Repository.File("docs/commands.md"));

        Assert.All(CommandList.Create(), command =>
        {
            Assert.Contains($"`qkf {command.Name}", reference, StringComparison.Ordinal);
            Assert.All(command.Options, option => Assert.Matches($"{option.Name}[ `\\]]", reference));
        });
    }

    [Fact]
    public async Task Every_command_has_help()
    {
        foreach (var command in CommandList.Create())
        {
            Assert.Contains(
                $"qkf {command.Name}", (await Tool.RunAsync(command.Name, "--help")).Succeeded().Output, StringComparison.Ordinal);
        }
    }

    [Theory]
    [InlineData(0.15, "0.1500")]
    [InlineData(-34.286, "-34.29")]
    [InlineData(123456.7, "123457")]
    [InlineData(5.3941e-5, "5.394e-5")]
    [InlineData(double.NaN, "-")]
    public void A_figure_has_four_significant_digits(double value, string text) => Assert.Equal(text, TextTable.Figure(value));
}

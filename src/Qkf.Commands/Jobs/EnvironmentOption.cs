using System.CommandLine;

namespace Qkf.Commands.Jobs;

/// <summary>An option that an environment variable may give instead. The help names the variable and never shows its value.</summary>
internal sealed class EnvironmentOption : Option<string>
{
    private readonly string variable;

    public EnvironmentOption(string name, string variable, string helpName, string description)
        : base(name) => (this.variable, HelpName, Description) = (variable, helpName, $"{description} [env: {variable}]");

    /// <summary>An empty variable counts as one that is not set.</summary>
    public static string? Variable(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;

    public string? Read(ParseResult arguments) => arguments.GetValue(this) ?? Variable(variable);
}

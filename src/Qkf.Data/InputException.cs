namespace Qkf.Data;

/// <summary>Something wrong in what the user gave. The message names the place, the cause and, where there is one, the cure.</summary>
public sealed class InputException : Exception
{
    internal InputException(string message)
        : base(message) => Problem = message;

    /// <param name="source">The file or the option at fault.</param>
    /// <param name="line">The line of the file, counted from 1.</param>
    /// <param name="message">Whole sentences.</param>
    internal InputException(string source, long? line, string message)
        : this(line is null ? $"{source}: {message}" : FormattableString.Invariant($"{source}, line {line}: {message}")) =>
            Problem = message;

    /// <summary>The message without the file and the line.</summary>
    internal string Problem { get; }
}

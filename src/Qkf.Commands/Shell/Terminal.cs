using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;

namespace Qkf.Commands.Shell;

/// <summary>Results go to standard output, and all else to standard error, so that the first can always be piped.</summary>
/// <param name="output">Standard output.</param>
/// <param name="error">Standard error.</param>
/// <param name="isInteractive">Whether standard error is a screen, on which a line can be redrawn.</param>
internal sealed partial class Terminal(TextWriter output, TextWriter error, bool isInteractive = false)
{
    public const string PlainTool = "qkf";

    private readonly Lock gate = new();
    private readonly Stopwatch sinceProgress = Stopwatch.StartNew();
    private int progressLength;

    /// <summary>Buffered until the command ends. Flush a line that somebody waits for.</summary>
    public TextWriter Out => output;

    public TextWriter Error => error;

    /// <summary>What the user calls this program. The commands that messages suggest are given under that name.</summary>
    public string Program { get; init; } = PlainTool;

    public static Terminal OfProcess(string program)
    {
        var output = new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false), 1 << 16);
        return new(output, Console.Error, !Console.IsErrorRedirected) { Program = program };
    }

    public void Warn(string message) => Note($"warning: {message}");

    public void Fail(string message) => Note($"error: {message}");

    public void Note(string message)
    {
        lock (gate)
        {
            EndProgress();
            if (Program != PlainTool)
                message = SuggestedCommand().Replace(message, _ => Program);

            // Messages quote users' files, whose control characters must not reach the screen.
            error.WriteLine(string.Concat(message.Select(letter => char.IsControl(letter) && letter != '\n' ? ' ' : letter)));
        }
    }

    /// <summary>Call as often as is convenient: a screen has one line redrawn, and a file gets a line every few seconds.</summary>
    public void Progress(string text)
    {
        lock (gate)
        {
            if (sinceProgress.Elapsed.TotalSeconds < (isInteractive ? 0.1 : 2))
                return;
            sinceProgress.Restart();
            error.Write(isInteractive ? $"\r{text.PadRight(progressLength)}" : text + error.NewLine);
            progressLength = isInteractive ? text.Length : 0;
        }
    }

    /// <summary>Clears the line of progress, before results are printed.</summary>
    public void EndProgress()
    {
        lock (gate)
        {
            if (progressLength > 0)
                error.Write($"\r{new string(' ', progressLength)}\r");
            progressLength = 0;
        }
    }

    [GeneratedRegex("(?<=['`]|: )qkf(?= [a-z-])")]
    private static partial Regex SuggestedCommand();
}

using System.Collections.Immutable;
using MathNet.Numerics.LinearAlgebra;
using Qkf.Data;
using Qkf.Data.Text;
using Qkf.Scenarios.Models;

namespace Qkf.Scenarios.Toml;

/// <summary>
/// A value in a scenario, read strictly: each method returns what was asked for, or refuses with the value's line and path.
/// Wherever a number is expected, an expression in the constants will do.
/// </summary>
internal sealed class Setting(Node node, IConstants constants, string path = "", string key = "")
{
    private const int LongestQuotation = 60;

    /// <summary>The key that holds this value, or the list that it is in.</summary>
    public string Key => key;

    /// <summary>Where it stands, such as <c>state.mean[0]</c>.</summary>
    public string Path => path;

    /// <summary>The keys and positions of <see cref="Path"/>, one by one.</summary>
    public ImmutableArray<string> Steps { get; private init; } = [];

    /// <summary>Told of this value, or of one within it, when that is worked out from the constants.</summary>
    public ComputedSettings? Computed { get; init; }

    /// <summary>The folder of the file that this value was written in, or nothing.</summary>
    public string Folder => node.Origin.Line is null ? "" : System.IO.Path.GetDirectoryName(node.Origin.Source) ?? "";

    /// <summary>Whether <c>--set</c>, or what does the same, put it here.</summary>
    public bool WasSet => node.Origin.Source?.StartsWith("--set ", StringComparison.Ordinal) is true;

    public bool IsList => node is ListNode;

    public bool IsTable => node is TableNode;

    public bool IsText => node is ScalarNode { Value: string };

    public bool IsFlag => node is ScalarNode { Value: bool };

    /// <summary>Not null if a program makes this value.</summary>
    public CodeNode? Code => node as CodeNode;

    /// <summary>A value as a message quotes it.</summary>
    public static string Quote(string text) => Shorten(TomlText.Value(new ScalarNode(default, text)));

    public static string Shorten(string text, int longest = LongestQuotation) =>
        text.Length <= longest ? text : $"{text[..(longest - 3)]}...";

    /// <summary>The end of a message about an unknown name: the nearest known one, or else all of them.</summary>
    public static string Hint(string name, IReadOnlyCollection<string> known) =>
        Suggestion.Nearest(name, known) is { } nearest ? $" Did you mean {Quote(nearest)}?"
        : known.Count is 0 or > 40 ? ""
        : $" The choices are {string.Join(", ", known)}.";

    public InputException Error(string message) => node.Origin.Error(path.Length == 0 ? message : $"{Shorten(path)}: {message}");

    /// <summary>The same value, read with other constants.</summary>
    public Setting Under(IConstants others) => new(node, others, path, key) { Steps = Steps, Computed = Computed };

    /// <summary>Another value in this one's place.</summary>
    public Setting Holding(Node other) => new(other, constants, path, key) { Steps = Steps, Computed = Computed };

    public TableNode CopyTable() => Table().Copy();

    /// <summary>Calls the library, and blames this value for whatever it refuses.</summary>
    public T Check<T>(Func<T> build)
    {
        try
        {
            return build();
        }
        catch (Exception refusal) when (refusal is ArgumentException or FormatException)
        {
            throw Error(refusal.Message);
        }
    }

    public double Number() => node switch
    {
        ScalarNode { Value: long integer } => integer,
        ScalarNode { Value: double number } when double.IsFinite(number) => number,
        ScalarNode { Value: string } => Check(() => constants.Evaluate(Expression())),
        _ => throw Expected("a finite number, or an expression in quotes"),
    };

    /// <summary>The text of an expression. All that parse one get it here, so that it is known which keys read which constants.</summary>
    public string Expression()
    {
        Computed?.Add(this, node);
        return Text();
    }

    /// <summary>What a program makes of the constants for this value, or <paramref name="standIn"/> if the program is absent.</summary>
    public T FromCode<T>(Func<T> standIn)
    {
        Computed?.Add(this, node);
        return FromCode(constants.Values, standIn);
    }

    public T FromCode<TArgument, T>(TArgument argument, Func<T> standIn)
    {
        if (Code!.Make is null)
            return standIn();
        var make = Code.Make as Func<TArgument, T> ?? throw Error($"The program's {Code.Name} cannot stand here.");
        T made;
        try
        {
            made = make(argument);
        }
        catch (Exception fault)
        {
            throw Error(new UserCodeException("The code that makes it", fault).Message);
        }

        return made ?? throw Error("The code that makes it returned null.");
    }

    public double Positive() => Number() is > 0 and var number ? number : throw Expected("a number above zero");

    public double NotNegative() => Number() is >= 0 and var number ? number : throw Expected("a number that is not negative");

    public int Integer(int min, int max) =>
        Number() is var number && double.IsInteger(number) && number >= min && number <= max
            ? (int)number
            : throw Expected($"a whole number from {min} to {max}");

    public bool Flag() => node is ScalarNode { Value: bool flag } ? flag : throw Expected("true or false");

    public string Text() => node is ScalarNode { Value: string text } ? text : throw Expected("text in quotes");

    /// <summary>A text, a number or a flag, as a file's cell would hold it.</summary>
    public string Literal() => IsText ? Text() : node is ScalarNode ? TomlText.Value(node) : throw Expected("text in quotes, or a number");

    public string Choice(params IReadOnlyCollection<string> choices) =>
        choices.Contains(Text()) ? Text() : throw Error($"{Quote(Text())} is not known.{Hint(Text(), choices)}");

    public Setting[] Items() =>
        node is ListNode list
            ? [.. list.Items.Select((item, index) => Inner(item, $"{path}[{index}]", key, $"{index}"))]
            : throw Expected("a list in square brackets");

    /// <summary>A list with an entry for each of <paramref name="count"/> things.</summary>
    public Setting[] Items(int count, string thing) =>
        Items() is var items && items.Length == count
            ? items
            : throw Error(
                $"The list has {items.Length} {(items.Length == 1 ? "entry" : "entries")} but needs {count}, one for each {thing}.");

    /// <summary>As <see cref="Items(int, string)"/>, but a single value stands for all of them.</summary>
    public Setting[] Each(int count, string thing) => IsList ? Items(count, thing) : [.. Enumerable.Repeat(this, count)];

    public double[] Numbers() => [.. Items().Select(item => item.Number())];

    public double[] Numbers(int count, string thing) => [.. Each(count, thing).Select(item => item.Number())];

    /// <summary>A square matrix, row by row, or only the variances on its diagonal.</summary>
    public Matrix<double> Covariance(int size, string thing) =>
        node is ListNode { Items: [ListNode, ..] }
            ? Matrix<double>.Build.DenseOfRows(
                Items(size, thing).Select(row => row.Items(size, thing).Select(cell => cell.Number()).ToArray()))
            : Matrix<double>.Build.DenseOfDiagonalArray([.. Each(size, thing).Select(item => item.NotNegative())]);

    /// <summary>The position among <paramref name="names"/> of each name in this list.</summary>
    public ImmutableArray<int> Indices(IReadOnlyList<string> names, string thing)
    {
        var known = names.ToList();
        var indices = new List<int>();
        foreach (var item in Items())
        {
            var name = item.Text();
            if (!known.Contains(name))
                throw item.Error($"There is no {thing} named {Quote(name)}.{Hint(name, names)}");
            if (indices.Contains(known.IndexOf(name)))
                throw item.Error($"{Quote(name)} is listed twice.");
            indices.Add(known.IndexOf(name));
        }

        return [.. indices];
    }

    /// <summary>The values of a table whose keys the user chooses.</summary>
    public Setting[] Entries() => [.. Table().Entries.Keys.Select(name => Child(name)!)];

    public Setting[] Entries(int min, int max, string things) => Counted(Entries(), min, max, things);

    public Setting[] Items(int min, int max, string things) => Counted(Items(), min, max, things);

    /// <summary>A table that may hold these keys and no others.</summary>
    public Section Section(params IReadOnlyCollection<string> keys) =>
        Table().Entries.Keys.FirstOrDefault(name => !keys.Contains(name)) is { } unknown
            ? throw Child(unknown)!.Error($"Unknown key {Quote(unknown)}.{Hint(unknown, keys)}")
            : new(this);

    public Setting? Child(string name) =>
        Table().Entries.TryGetValue(name, out var child) ? Inner(child, $"{path}.{TomlText.Key(name)}".TrimStart('.'), name, name) : null;

    private Setting Inner(Node value, string place, string name, string step) =>
        new(value, constants, place, name) { Steps = Steps.Add(step), Computed = Computed };

    private TableNode Table() => node as TableNode ?? throw Expected("a table");

    private Setting[] Counted(Setting[] values, int min, int max, string things) =>
        values.Length >= min && values.Length <= max
            ? values
            : throw Error($"There are {values.Length} {things}; give from {min} to {max}.");

    private InputException Expected(string what) => Error($"Expected {what}, but found {Shorten(TomlText.Value(node))}.");
}

/// <summary>The constants that a scenario's numbers may be written in.</summary>
internal interface IConstants
{
    IReadOnlyDictionary<string, double> Values { get; }

    /// <summary>Throws <see cref="FormatException"/> if the text is no expression in these constants.</summary>
    double Evaluate(string expression);
}

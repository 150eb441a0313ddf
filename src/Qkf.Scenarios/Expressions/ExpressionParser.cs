using System.Text.RegularExpressions;
using Parlot;
using Parlot.Fluent;
using Qkf.Numerics.Symbolic;
using Qkf.Scenarios.Models;
using Qkf.Scenarios.Toml;

namespace Qkf.Scenarios.Expressions;

/// <summary>Reads arithmetic into a <see cref="Symbol"/>. Each mistake is a <see cref="FormatException"/> that says where it is.</summary>
internal static partial class ExpressionParser
{
    private static readonly Parser<Symbol> Grammar = BuildGrammar();

    public static Symbol Parse(string text, Scope scope)
    {
        if (text.Length > Limits.ExpressionLength)
            throw new FormatException($"The expression has {text.Length} characters; the limit is {Limits.ExpressionLength}.");

        var context = new Context(text, scope);
        if (!Grammar.TryParse(context, out var result, out _))
            throw new FormatException($"The expression is nested more than {Limits.ExpressionDepth} levels deep.");
        if (IsAlwaysUndefined(result))
        {
            throw new FormatException(
                $"{Setting.Quote(text)} has no finite value. Look for a division by zero, or a function outside its domain.");
        }

        return result;
    }

    /// <summary>The names that an expression reads, found without parsing it.</summary>
    public static IEnumerable<string> NamesIn(string text) => NameOutsideCall().Matches(text).Select(match => match.Value);

    public static bool IsName(string text) => text.Length > 0 && StartsName(text[0]) && text.All(ContinuesName);

    // either     = both ('or' both)*
    // both       = negation ('and' negation)*
    // negation   = 'not'* comparison
    // comparison = sum (('<' | '<=' | '>' | '>=') sum)*              so 1 < t < 2 is 1 < t and t < 2
    // sum        = product (('+' | '-') product)*
    // product    = signed (('*' | '/') signed)*
    // signed     = ('+' | '-') signed | primary ('^' signed)?        so -x^2 is -(x^2), and 2^3^2 is 2^9
    // primary    = number | name ('(' either (',' either)* ')')? | '(' either ')'
    private static Parser<Symbol> BuildGrammar()
    {
        var signed = Deferred<Symbol>();
        var product = signed.LeftAssociative((Terms.Char('*'), (a, b) => a * b), (Terms.Char('/'), (a, b) => a / b));
        var sum = product.LeftAssociative((Terms.Char('+'), (a, b) => a + b), (Terms.Char('-'), (a, b) => a - b));

        var relation = OneOf(Terms.Text("<="), Terms.Text(">="), Terms.Text("<"), Terms.Text(">"));
        var comparison = sum.And(ZeroOrMany(relation.And(sum))).Then(chain => Logic.Compare(chain.Item1, chain.Item2));

        // None of the words is reserved. Only 'not' can stand where a name could, and there a scenario's own name comes first.
        var name = Terms.Identifier(StartsName, ContinuesName).Then(span => span.ToString());
        var not = name.When((context, word) => word == "not" && !((Context)context).Scope.Defines(word));
        var negation = ZeroOrMany(not).And(comparison).Then(parts => parts.Item1.Aggregate(parts.Item2, (x, _) => Logic.Not(x)));
        var both = negation.LeftAssociative((name.When((_, word) => word == "and"), Logic.And));
        var either = both.LeftAssociative((name.When((_, word) => word == "or"), Logic.Or));

        var close = Terms.Char(')').Or(Refuse<char>("an operator or ')'"));
        var primary = OneOf(
            Terms.Number<double>(NumberOptions.AllowDecimalSeparator | NumberOptions.AllowExponent).Then<Symbol>(number => number),
            name.AndSkip(Terms.Char('('))
                .And(Separated(Terms.Char(','), either))
                .AndSkip(close)
                .Then(call => Functions.Call(call.Item1, call.Item2)),
            name.Then((context, text) => ((Context)context).Scope.Resolve(text)),
            Terms.Char('(').SkipAnd(either).AndSkip(close),
            Refuse<Symbol>("a number, a name or '('"));

        var exponent = Terms.Text("^").Or(Terms.Text("**")).SkipAnd(signed).Else((Symbol)1);
        signed.Parser = OneOf(
            Terms.Char('-').SkipAnd(signed).Then(x => -x),
            Terms.Char('+').SkipAnd(signed),
            primary.And(exponent).Then(power => Symbol.Apply(Operation.Pow, power.Item1, power.Item2)));

        return either.AndSkip(
            Always().Then((context, _) => ((Context)context).Rest.Length == 0 ? 0 : throw ((Context)context).Expected("an operator")));
    }

    private static Parser<T> Refuse<T>(string expected) => Always().Then<T>((context, _) => throw ((Context)context).Expected(expected));

    private static bool StartsName(char character) => char.IsLetter(character) || character == '_';

    private static bool ContinuesName(char character) => StartsName(character) || char.IsAsciiDigit(character);

    // One branch of an if may be undefined, since it need not be taken.
    private static bool IsAlwaysUndefined(Symbol formula)
    {
        var undefined = new HashSet<Symbol>();
        foreach (var symbol in Symbol.InOrder([formula]))
        {
            bool[] operands = [.. symbol.Operands.ToArray().Select(undefined.Contains)];
            var inherits = symbol.Operation == Operation.Select ? operands[0] || (operands[1] && operands[2]) : operands.Contains(true);
            if (inherits || IsUndefined(symbol))
                undefined.Add(symbol);
        }

        return undefined.Contains(formula);
    }

    private static bool IsUndefined(Symbol symbol) =>
        symbol.IsConstant ? !double.IsFinite(symbol.Value) : symbol is { Operation: Operation.Divide, Operands: [_, { IsZero: true }] };

    [GeneratedRegex(@"(?<![\w.])(?>[\p{L}_]\w*)(?!\s*\()")]
    private static partial Regex NameOutsideCall();

    private sealed class Context(string text, Scope scope) : ParseContext(new Scanner(text), maxRecursionDepth: Limits.ExpressionDepth + 1)
    {
        public Scope Scope => scope;

        public string Rest => text[Scanner.Cursor.Offset..].TrimStart();

        public FormatException Expected(string what)
        {
            var (opened, closed) = (text.AsSpan().Count('('), text.AsSpan().Count(')'));
            var place = Rest.Length == 0 ? "at the end" : $"at character {text.Length - Rest.Length + 1}, {Setting.Quote(Rest[..1])},";
            var balance = opened == closed ? "" : $" Its parentheses are unbalanced: {opened} open and {closed} close.";
            var logic = Rest is ['=' or '!' or '&' or '|', ..] ? " Conditions are written with <, <=, >, >=, and, or and not." : "";
            return new($"Expected {what} {place} of {Setting.Quote(text)}.{balance}{logic}");
        }
    }
}

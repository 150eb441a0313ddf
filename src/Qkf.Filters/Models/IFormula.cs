namespace Qkf.Filters;

/// <summary>A model written once in generic arithmetic, so that the library can differentiate it exactly.</summary>
public interface IFormula
{
    /// <summary>Fills <paramref name="output"/> from the state. It must be a pure function.</summary>
    void Evaluate<T>(ReadOnlySpan<T> state, ModelContext context, Span<T> output)
        where T : struct, IReal<T>;
}

namespace Qkf.Filters.Rules;

// F# cannot derive from a C# record, so its face passes functions through these.
internal sealed record FunctionRule(Func<Estimate, Innovation, Estimate> Function) : UpdateRule
{
    public override Estimate Correct(Estimate prior, Innovation innovation) => Function(prior, innovation);
}

internal sealed record ScalarFunctionRule(Func<Noise, ScalarUpdate> Function) : SequentialRule
{
    public override ScalarUpdate For(Noise noise) => Function(noise);
}

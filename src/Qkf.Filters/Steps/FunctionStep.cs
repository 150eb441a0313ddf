namespace Qkf.Filters.Steps;

internal sealed record FunctionStep(Func<Estimate, Observation, Estimate> Function) : FilterStep
{
    public override Estimate Apply(Estimate estimate, Observation observation) => Function(estimate, observation);
}

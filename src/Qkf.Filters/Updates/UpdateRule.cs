namespace Qkf.Filters;

/// <summary>
/// An update that takes a measurement whole. Derive from this record to write one of your own, and give it to
/// <see cref="Update.Using"/>, which sees to missing components, angles, the gate and the report.
/// </summary>
public abstract record UpdateRule
{
    /// <summary>
    /// The corrected estimate, made by the prior's <c>WithMoments</c>
    /// or by <see cref="Innovation.KalmanUpdate"/>. It must be a pure function.
    /// A mean and covariance that come back unchanged count as gated.
    /// </summary>
    public abstract Estimate Correct(Estimate prior, Innovation innovation);

    /// <summary>Whether the rule stands by what it returned. If not, the linear update is taken.</summary>
    internal virtual bool Trusts(Estimate posterior, Innovation innovation) => true;
}

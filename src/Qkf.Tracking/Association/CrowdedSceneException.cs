namespace Qkf.Tracking;

/// <summary>Too many tracks lie near too many detections: the cost of weighing every pair would be quadratic.</summary>
public sealed class CrowdedSceneException : Exception
{
    internal CrowdedSceneException(string message)
        : base(message)
    {
    }
}

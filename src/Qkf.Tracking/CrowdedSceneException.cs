namespace Qkf.Tracking;

/// <summary>So many tracks lie near so many detections that weighing every pair would take the square of their number.</summary>
public sealed class CrowdedSceneException : Exception
{
    internal CrowdedSceneException(string message)
        : base(message)
    {
    }
}

using Qkf.Tracking.Association;

namespace Qkf.Tracking.Targets;

/// <summary>How many tracks have ended because their prediction stopped being finite, and why the first did.</summary>
internal readonly record struct FailedPredictions(long Count, string? FirstCause)
{
    public static FailedPredictions operator +(FailedPredictions earlier, FailedPredictions later) =>
        new(earlier.Count + later.Count, earlier.FirstCause ?? later.FirstCause);

    public static FailedPredictions Read(BinaryReader reader) =>
        new(reader.ReadInt64(), reader.ReadString() is { Length: > 0 } cause ? cause : null);

    /// <summary>With those of one more scan. Only the first cause is worked out, since that takes the prediction again.</summary>
    public FailedPredictions With(IEnumerable<Expectation> tracks)
    {
        var failed = this;
        foreach (var failure in tracks.Select(track => track.Failure).OfType<Func<string?>>())
            failed = new(failed.Count + 1, failed.FirstCause ?? failure());
        return failed;
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Count);
        writer.Write(FirstCause ?? "");
    }
}

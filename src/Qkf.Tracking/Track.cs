using Qkf.Filters;

namespace Qkf.Tracking;

/// <summary>What is known of one supposed target.</summary>
public sealed record Track
{
    internal Track(long id, Estimate estimate, double existence, bool isConfirmed) =>
        (Id, Estimate, Existence, IsConfirmed) = (id, estimate, existence, isConfirmed);

    /// <summary>Its number, in order of birth. Numbers are never used twice, and most go to clutter that is never confirmed.</summary>
    public long Id { get; }

    /// <summary>The state of the target, if there is one.</summary>
    public Estimate Estimate { get; internal init; }

    /// <summary>The probability that there is one.</summary>
    public double Existence { get; internal init; }

    /// <summary>Whether <see cref="Existence"/> has ever reached <see cref="TrackerSettings.ConfirmAbove"/>.</summary>
    public bool IsConfirmed { get; }

    internal static Track Read(BinaryReader reader) =>
        new(reader.ReadInt64(), Estimate.Read(reader), reader.ReadDouble(), reader.ReadBoolean());

    internal void Write(BinaryWriter writer)
    {
        writer.Write(Id);
        Estimate.Write(writer);
        writer.Write(Existence);
        writer.Write(IsConfirmed);
    }
}

using Qkf.Filters;
using Qkf.Numerics.Algebra;
using Qkf.Tracking.Targets;

namespace Qkf.Tracking;

/// <summary>What is known of one supposed target.</summary>
public sealed record Track
{
    internal Track(long id, Mode[] modes, double existence, bool isConfirmed) =>
        (Id, Modes, Estimate, Existence, IsConfirmed) = (id, new(modes), Mode.Mix(modes), existence, isConfirmed);

    /// <summary>Its number, in order of birth. Numbers are never used twice, and most go to clutter that is never confirmed.</summary>
    public long Id { get; }

    /// <summary>The state of the target, if there is one, over all the modes of motion.</summary>
    public Estimate Estimate { get; }

    /// <summary>The probability that there is one.</summary>
    public double Existence { get; }

    /// <summary>
    /// Whether <see cref="Existence"/> has reached <see cref="TrackerSettings.ConfirmAbove"/>. It stays so until the track ends, or falls
    /// below that outside the regions of all <see cref="TrackerSensor"/>s.
    /// </summary>
    public bool IsConfirmed { get; }

    internal ValueArray<Mode> Modes { get; }

    /// <summary>The probability that the target moves as the tracker's prediction of this number says.</summary>
    public double ModeProbability(int mode) => Modes[Require.Index(mode, Modes.Length)].Probability;

    internal static Track Read(BinaryReader reader) => new(
        reader.ReadInt64(),
        [.. Enumerable.Range(0, reader.ReadInt32()).Select(_ => new Mode(reader.ReadDouble(), Estimate.Read(reader)))],
        reader.ReadDouble(),
        reader.ReadBoolean());

    internal void Write(BinaryWriter writer)
    {
        writer.Write(Id);
        writer.Write(Modes.Length);
        foreach (var (probability, estimate) in Modes.Span)
        {
            writer.Write(probability);
            estimate.Write(writer);
        }

        writer.Write(Existence);
        writer.Write(IsConfirmed);
    }
}

using System.IO.Hashing;
using System.Text;

namespace Qkf.Scenarios.Models;

/// <summary>
/// Each source of chance in a run has a random stream of its own. Changing one sensor's noise then leaves the truth and
/// the other sensors as they were, which is what lets a sweep compare like with like.
/// </summary>
internal static class StreamPurpose
{
    public const ulong Truth = 0;
    public const ulong Ensemble = 1;

    public static ulong Sensor(int index) => 2 + (ulong)index;

    /// <summary>
    /// It goes by the name, so that adding or reordering dispersions changes no other. The top bit keeps it from the above.
    /// </summary>
    public static ulong Constant(string name) => XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(name)) | (1UL << 63);
}

using System.Globalization;
using CsCheck;
using Qkf.Data.Reading;
using Qkf.Data.Times;

namespace Qkf.Scenarios.Tests.Logs;

/// <summary>The fast parsers against the framework's.</summary>
public sealed class ParsingTests
{
    private static readonly string[] Formats = ["R", "F0", "F4", "F11", "E8", "G17"];

    [Fact]
    public void A_number_is_read_to_the_last_bit() =>
        Gen.Select(Gen.OneOf(Gen.Double[-1e4, 1e4], Gen.Double.Where(double.IsFinite)), Gen.Int[0, Formats.Length - 1], Gen.Char[".,"])
            .ForAll(
                (number, format, mark) =>
                {
                    var text = number.ToString(Formats[format], CultureInfo.InvariantCulture);
                    Assert.Equal(NumberReading.Value, new NumberReader(mark, mark).Read(text.Replace('.', mark), out var read));
                    Assert.Equal(double.Parse(text, CultureInfo.InvariantCulture), read);
                },
                cases: 5000);

    [Fact]
    public void Nothing_is_a_number_that_the_framework_refuses() =>
        Gen.String[Gen.Char["0123456789012345678901234567890123456789..eE+-x\u0131\u0663"], 1, 20].ForAll(
            text =>
            {
                var isRead = new NumberReader('.', '.').Read(text, out var read) == NumberReading.Value && !double.IsNaN(read);
                var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var expected);
                Assert.Equal(isNumber, isRead);
                Assert.True(!isRead || read == expected);
            },
            cases: 20_000);

    [Fact]
    public void A_date_is_read_to_the_tick() =>
        Gen.Select(Gen.Long[TimeSpan.TicksPerDay, DateTime.MaxValue.Ticks - TimeSpan.TicksPerDay], Gen.Int[-14 * 60, 14 * 60]).ForAll(
            (ticks, minutes) =>
            {
                var date = new DateTimeOffset(ticks, TimeSpan.FromMinutes(minutes));
                Assert.True(IsoTime.TryDate(date.ToString("O", CultureInfo.InvariantCulture), out var read, out var hasZone));
                Assert.Equal(((Int128)(date.UtcTicks - DateTime.UnixEpoch.Ticks) * 100, true), (read, hasZone));
            },
            cases: 2000);
}

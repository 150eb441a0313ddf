using System.Globalization;
using System.Text.RegularExpressions;
using Qkf.Data.Times;

namespace Qkf.Data.Reading;

/// <summary>A unit of length, time and angle, such as <c>km/h</c> or <c>deg s^-1</c>.</summary>
/// <param name="Factor">How many metres, seconds and radians it is.</param>
/// <param name="Dimension">The powers of length, time and angle.</param>
internal readonly partial record struct PhysicalUnit(double Factor, (int Length, int Time, int Angle) Dimension)
{
    public const string Examples = "deg, mrad, km, cm, mm, ft, nmi, ms, min, kn, mph, g, rpm, and products such as km/h or deg s^-1";

    private const double Degree = Math.PI / 180;
    private const double Gravity = 9.80665;

    /// <summary>Null for a unit that is not known.</summary>
    public static PhysicalUnit? Parse(string text)
    {
        var plain = text.Trim().Replace("\u00B2", "^2", StringComparison.Ordinal).Replace("\u207B\u00B9", "^-1", StringComparison.Ordinal);
        if (Product().Match(plain) is not { Success: true } match)
            return null;

        var (factor, length, time, angle) = (1.0, 0, 0, 0);
        var (joins, names, powers) = (match.Groups["join"].Captures, match.Groups["name"].Captures, match.Groups["power"].Captures);
        for (var i = 0; i < names.Count; i++)
        {
            if (Named(names[i].Value) is not var (size, dimension))
                return null;
            var power = powers[i].Length == 0 ? 1 : int.Parse(powers[i].ValueSpan.TrimStart('^'), CultureInfo.InvariantCulture);
            power = joins[i].ValueSpan.Contains('/') ? -power : power;

            // "ms^-1" and "ms-2" are metres and seconds run together.
            if (names[i].Value == "ms" && power < 0 && names.Count == 1)
                return new(1, (1, power, 0));
            factor = power < 0 ? factor / Math.Pow(size, -power) : factor * Math.Pow(size, power);
            (length, time, angle) =
                (length + (power * dimension.Length), time + (power * dimension.Time), angle + (power * dimension.Angle));
        }

        return new(factor, (length, time, angle));
    }

    private static PhysicalUnit? Named(string name) => (name.Length > 2 ? name.ToLowerInvariant() : name) switch
    {
        "1" => new(1, default),
        "rad" or "radian" or "radians" => Angle(1),
        "mrad" => Angle(1e-3),
        "urad" or "\u00B5rad" => Angle(1e-6),
        "deg" or "degs" or "degree" or "degrees" or "\u00B0" => Angle(Degree),
        "arcmin" => Angle(Degree / 60),
        "arcsec" => Angle(Degree / 3600),
        "gon" => Angle(Math.PI / 200),
        "rev" or "turn" => Angle(Math.Tau),
        "rpm" => new(Math.Tau / 60, (0, -1, 1)),
        "dps" => new(Degree, (0, -1, 1)),
        "m" or "meter" or "meters" or "metre" or "metres" => Length(1),
        "km" => Length(1e3),
        "dm" => Length(0.1),
        "cm" => Length(1e-2),
        "mm" => Length(1e-3),
        "um" or "\u00B5m" => Length(1e-6),
        "in" or "inch" => Length(0.0254),
        "ft" or "feet" => Length(0.3048),
        "yd" => Length(0.9144),
        "mi" or "mile" or "miles" => Length(1609.344),
        "nmi" or "NM" => Length(1852),
        "kn" or "kt" or "kts" or "knot" or "knots" => Speed(1852.0 / 3600),
        "kph" or "kmh" => Speed(1 / 3.6),
        "mph" => Speed(1609.344 / 3600),
        "mps" => Speed(1),
        "fpm" => Speed(0.3048 / 60),
        "g" => new(Gravity, (1, -2, 0)),
        "mg" => new(Gravity / 1000, (1, -2, 0)),
        "Hz" => new(1, (0, -1, 0)),
        _ => TimeUnit.Named(name) is { } unit ? new((double)unit.Length / Nanoseconds.PerSecond, (0, 1, 0)) : null,
    };

    private static PhysicalUnit Angle(double radians) => new(radians, (0, 0, 1));

    private static PhysicalUnit Length(double metres) => new(metres, (1, 0, 0));

    private static PhysicalUnit Speed(double metresPerSecond) => new(metresPerSecond, (1, -1, 0));

    [GeneratedRegex(@"^((?<join>^| ?[/*\u00B7] ?| )(?<name>(?>[\p{L}\u00B0]+)|1)(?<power>\^?-?[1-4]|)){1,6}\z")]
    private static partial Regex Product();
}

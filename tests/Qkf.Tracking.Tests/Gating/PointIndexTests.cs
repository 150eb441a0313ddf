using Qkf.Tracking.Gating;

namespace Qkf.Tracking.Tests.Gating;

public class PointIndexTests
{
    [Fact]
    public void It_finds_what_a_look_at_every_point_finds()
    {
        var random = new Random(5);
        var found = new List<int>();
        for (var trial = 0; trial < 300; trial++)
        {
            var size = random.Next(1, 5);
            var angles = Enumerable.Range(0, size).Where(_ => random.Next(3) == 0).ToArray();

            // Whole numbers, so that many points tie with the splits.
            var points = Enumerable.Range(0, random.Next(200)).Select(_ => Vector(size, () => random.Next(-8, 9))).ToArray();
            var centre = Vector(size, () => 16 * random.NextDouble() - 8);
            var half = Vector(size, () => 5 * random.NextDouble());

            new PointIndex([.. points.SelectMany(point => point)], size, angles)
                .Find([.. centre.Zip(half, (c, h) => c - h)], [.. centre.Zip(half, (c, h) => c + h)], found);

            Assert.Equal(Enumerable.Range(0, points.Length).Where(p => Enumerable.Range(0, size).All(axis => Inside(p, axis))), found);

            bool Inside(int point, int axis)
            {
                var offset = points[point][axis] - centre[axis];
                return (angles.Contains(axis) ? Math.Acos(Math.Cos(offset)) : Math.Abs(offset)) <= half[axis];
            }
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(0)]
    public void A_small_box_among_many_points_examines_few_of_them(double spreadOfSecondAxis)
    {
        var random = new Random(6);
        var points = Enumerable.Range(0, 50_000).SelectMany(_ => new[] { random.NextDouble(), spreadOfSecondAxis * random.NextDouble() });

        var examined = new PointIndex([.. points], 2).Find([0.5, -0.0001], [0.5001, 0.0001], []);

        Assert.InRange(examined, 1, 100);
    }

    private static double[] Vector(int size, Func<double> draw) => [.. Enumerable.Range(0, size).Select(_ => draw())];
}

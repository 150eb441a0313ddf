using Qkf.Data;
using Qkf.Scenarios.Tracking;

namespace Qkf.Scenarios.Tests.Tracking;

public sealed class RecordingTests : IDisposable
{
    private const string ThreeScans = "time,range,bearing\n0,100,1\n10,101,1\n20,102,1\n";

    private readonly TempFolder folder = new();
    private readonly List<string> warnings = [];

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Rows_of_one_time_are_a_scan_and_a_bare_time_is_an_empty_one()
    {
        var frames = Load("time,range,bearing\n5,300,1\n0,100,1\n2,,\n0,200,2\n");

        Assert.Equal([new(0, [[100, 1], [200, 2]]), new(2, []), new(5, [[300, 1]])], frames.Select(frame => frame.Scans[0]));
        Assert.All(frames, frame => Assert.Null(frame.Truth));
        Assert.Contains("sorted by time", Assert.Single(warnings));
    }

    [Fact]
    public void The_period_turns_gaps_into_empty_scans()
    {
        var frames = Load("time,range,bearing\n0,100,1\n11,100,1\n41,100,1\n", null, "tracking.period=10");

        Assert.Equal([(0, 1), (11, 1), (21, 0), (31, 0), (41, 1)], frames.Select(frame => (frame.Time, frame.Scans[0].Count)));
        Assert.Contains("2 scans have no row", Assert.Single(warnings));
    }

    [Fact]
    public void Truth_at_every_scan_is_taken_as_it_is_so_a_target_may_leave_and_return()
    {
        var frames = Load(ThreeScans, "Time;Target;True_X;Y\n20,000001;Red Jet;5;6\n0;Red Jet;1,5;2\n10;;;\n0;7;3;4\n");

        Assert.Equal(["Red Jet 1.5 2, 7 3 4", "", "Red Jet 5 6"], frames.Select(Describe));
        Assert.Empty(warnings);
    }

    [Fact]
    public void Truth_at_other_times_is_interpolated_within_each_targets_life()
    {
        var frames = Load(ThreeScans, "time,target,x,y\n-5,a,0,0\n15,a,20,40\n7,b,0,0\n27,b,-20,0\n");

        Assert.Equal(["a 5 10", "a 15 30, b -3 0", "b -13 0"], frames.Select(Describe));
        Assert.Contains("4 positions were interpolated", Assert.Single(warnings));
    }

    [Theory]
    [InlineData("604790,a,0,0\n604790,b,5,5\n0,a,1,0\n0,b,6,5\n10,a,2,0\n10,b,7,5\n", "a 0 0, b 5 5")]
    [InlineData("604790,a,0,0\n0,a,1,0\n10,a,2,0\n604790,b,5,5\n0,b,6,5\n10,b,7,5\n", "a 0 0, b 5 5")]
    [InlineData("0,a,1,0\n10,a,2,0\n0,b,6,5\n10,b,7,5\n", "")]
    public void A_clock_that_wraps_does_so_in_the_truth_too_whether_that_is_by_time_or_by_target(string truth, string first)
    {
        const string Wrapped = "time,range,bearing\n604790,100,1\n0,101,1\n10,102,1\n";

        var frames = Load(Wrapped, "time,target,x,y\n" + truth, "log.time_wrap=604800");

        Assert.Equal([604_790, 604_800, 604_810], frames.Select(frame => frame.Time));
        Assert.Equal([first, "a 1 0, b 6 5", "a 2 0, b 7 5"], frames.Select(Describe));
        Assert.Contains("add time_wrap = 604800", Assert.Throws<InputException>(() => Load(Wrapped)).Message);
    }

    [Fact]
    public void Truth_that_lists_one_target_after_another_has_no_fault_but_names_that_read_the_same_do()
    {
        Load(ThreeScans, "time,target,x,y\n0,a,0,0\n10,a,0,0\n20,a,0,0\n0,A,0,0\n10,A,0,0\n20,A,0,0\n");

        Assert.Contains("Targets 'a' and 'A' differ only in letter case", Assert.Single(warnings));
    }

    [Fact]
    public void Dates_in_both_files_share_one_origin()
    {
        var frames = Load(
            "time,range,bearing\n2025-03-01T12:00:00Z,100,1\n2025-03-01T12:00:10Z,100,1\n",
            "time,target,x,y\n2025-03-01T13:00:10+01:00,a,1,2\n");

        Assert.Equal(["", "a 1 2"], frames.Select(Describe));
        Assert.Contains("1 scans lie outside", Assert.Single(warnings));
    }

    [Theory]
    [InlineData("time,range,bearing\n", null, "no rows")]
    [InlineData("time,range,bearing\n0,100,1\n0,100,\n", null, "line 3", "'bearing'", "every component")]
    [InlineData("time,range,bearing\n0,far,1\n", null, "line 2", "'range'")]
    [InlineData("time,range,bearing\n0,1,1\n1e12,1,1\n", null, "over 1000000 scans")]
    [InlineData(ThreeScans, "time,x,y\n0,1,2\n", "no column 'target'")]
    [InlineData(ThreeScans, "time,target,x,y\n", "no rows")]
    [InlineData(ThreeScans, "time,target,x,y\n0,a,1,\n", "line 2", "'y'", "whole position")]
    [InlineData(ThreeScans, "time,target,x,y\n0,,1,2\n", "line 2", "no target")]
    [InlineData(ThreeScans, "time,target,x,y\n0,a,1,2\n0,a,3,4\n", "line 3", "line 2 too")]
    [InlineData(ThreeScans, "time,target,x,y\n1700000000,a,1,2\n", "one clock")]
    public void A_faulty_file_is_refused_with_the_place_and_the_cause(string detections, string? truth, params string[] phrases)
    {
        var message = Assert.Throws<InputException>(() => Load(detections, truth, "tracking.period=10")).Message;

        Assert.Contains(truth is null ? "detections.csv" : "truth.csv", message);
        Assert.All(phrases, phrase => Assert.Contains(phrase, message));
    }

    [Fact]
    public void A_scan_has_one_value_of_each_input_which_holds_through_empty_scans()
    {
        string[] moving = ["log.inputs=['ship']", "sensors.radar.measure.range='sqrt((x - ship)^2 + y^2)'"];

        var frames = Load("time,range,bearing,ship\n0,100,1,5\n0,200,1,5\n1,,,\n2,100,1,7\n", null, moving);

        Assert.Equal([5, 5, 7], frames.Select(frame => frame.Scans[0].Inputs.Single()));
        Assert.Contains(
            "agree", Assert.Throws<InputException>(() => Load("time,range,bearing,ship\n0,1,1,5\n0,2,1,6\n", null, moving)).Message);
    }

    private static string Describe(Frame frame) =>
        string.Join(
            ", ", frame.Truth!.Select(target => FormattableString.Invariant($"{target.Name} {target.Position[0]} {target.Position[1]}")));

    private Frame[] Load(string detections, string? truth = null, params string[] overrides) => Recording.Load(
        TrackingSectionTests.Radar(overrides), [folder.Write("detections.csv", detections)],
        truth is null ? null : folder.Write("truth.csv", truth), warnings.Add);
}

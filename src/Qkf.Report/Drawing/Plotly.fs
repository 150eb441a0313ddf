/// Turns panels into what plotly.js draws.
module internal Qkf.Report.Plotly

open System
open System.Globalization
open System.IO
open Plotly.NET
open Plotly.NET.LayoutObjects
open Plotly.NET.TraceObjects

/// plotly.js itself, which Plotly.NET carries as a resource.
let script () =
    let assembly = typeof<GenericChart>.Assembly

    let name = assembly.GetManifestResourceNames() |> Array.find _.EndsWith(".min.js", StringComparison.Ordinal)

    use reader = new StreamReader(nonNull (assembly.GetManifestResourceStream name))
    reader.ReadToEnd()

/// plotly.js reads some HTML in labels.
let private plain (text: string) = text.Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;")

/// Five significant digits, and more where values are large beside their differences, as clock times are.
let private shorten (values: float[]) =
    let low, high = Sample.quantile 0.0 values, Sample.quantile 1.0 values
    let offset = if high > low then log10 (max (abs low) (abs high) / (high - low)) else 0.0
    let pattern = $"G{min 17 (5 + int (max 0.0 (ceil (offset - 0.3))))}"

    values
    |> Array.map (fun value -> Double.Parse(value.ToString(pattern, CultureInfo.InvariantCulture), CultureInfo.InvariantCulture))

let private trace (series: Series) =
    // One trace holds all the paths, with a gap between each and the next.
    let column pick =
        series.Paths
        |> Array.collect (fun path -> Array.append [| nan |] (Array.map pick path))
        |> Array.tail
        |> shorten

    let xs, ys = column (fun (struct (x, _)) -> x), column (fun (struct (_, y)) -> y)
    let colour = Color.fromString series.Colour

    let scatter mode (style: Trace2D -> Trace2D) =
        Trace2D.initScatter (Trace2DStyle.Scatter(Name = plain series.Name, X = xs, Y = ys, Mode = mode, Opacity = series.Opacity) >> style)

    // A crowded line would be a smear at its full width.
    let crowding = if series.Paths |> Array.exists (fun path -> path.Length > 1000) then 0.6 else 1.0
    let stroke dash width = TraceStyle.Line(Color = colour, Width = crowding * width, Dash = dash)
    let dots (size: float) = TraceStyle.Marker(Color = colour, Size = int size)

    match series.Mark with
    | Dots size -> scatter StyleParam.Mode.Markers (dots size)
    | Mark.Line(_, width) when xs.Length = 1 -> scatter StyleParam.Mode.Markers (dots (4.0 + 2.0 * width))
    | Mark.Line(Solid, width) -> scatter StyleParam.Mode.Lines (stroke StyleParam.DrawingStyle.Solid width)
    | Mark.Line(Dashed, width) -> scatter StyleParam.Mode.Lines (stroke (StyleParam.DrawingStyle.User [ 7; 4 ]) width)
    | Mark.Line(Dotted, width) -> scatter StyleParam.Mode.Lines (stroke StyleParam.DrawingStyle.Dot width)
    | Joined(lows, highs) ->
        let reach (ends: float[]) = ends |> Array.mapi (fun i bound -> abs (bound - ys[i]))

        let bars =
            TraceStyle.YError(
                Visible = Array.exists Double.IsFinite lows,
                Symmetric = false,
                Array = Seq.cast (reach highs),
                Arrayminus = Seq.cast (reach lows),
                Color = colour,
                Thickness = 1.3
            )

        scatter StyleParam.Mode.Lines_Markers (stroke StyleParam.DrawingStyle.Solid 1.6 >> dots 7.0 >> bars)
    | Area ->
        scatter
            StyleParam.Mode.Lines
            (stroke StyleParam.DrawingStyle.Solid 1.0
             >> Trace2DStyle.Scatter(Fill = StyleParam.Fill.ToSelf, FillColor = colour))
    | Shading ->
        scatter
            StyleParam.Mode.Lines
            (stroke StyleParam.DrawingStyle.Solid 0.0
             >> Trace2DStyle.Scatter(Fill = StyleParam.Fill.ToSelf, FillColor = colour)
             >> Trace2DStyle.SetAxisAnchor(Y = StyleParam.LinearAxisId.Y 2))
    | Bars ->
        Trace2D.initBar (
            Trace2DStyle.Bar(
                Name = plain series.Name,
                X = xs,
                Y = ys,
                Orientation = StyleParam.Orientation.Horizontal,
                Width = 0.68,
                MultiText = Array.map Words.figure xs,
                TextPosition = StyleParam.TextPosition.Outside,
                ClipOnAxis = false,
                Marker = Marker.init (Color = colour, Opacity = series.Opacity)
            )
        )

let private axis (isVertical: bool) (given: Axis) =
    let common =
        LinearAxis.init (
            Title = Title.init (Text = plain given.Label, Standoff = 8),
            AutoMargin = StyleParam.TickAutoMargin.All,
            GridColor = Color.fromString "#e9ecf0",
            LineColor = Color.fromString Palette.grey,
            ShowLine = true,
            ZeroLine = false,
            // The default would write 0.00002 km/s as "20µ".
            ExponentFormat = StyleParam.ExponentFormat.Power,
            MinExponent = 4.0
        )

    match given.Scale with
    | Linear -> common
    | Between(low, high) -> common |> LinearAxis.style (Range = StyleParam.Range.ofMinMax (low, high))
    | Logarithmic -> common |> LinearAxis.style (AxisType = StyleParam.AxisType.Log, NTicks = 6, TickFormat = ".6~g")
    | Named names ->
        let first, last = -0.6, float names.Length - 0.4

        common
        |> LinearAxis.style (
            TickVals = [| 0 .. names.Length - 1 |],
            TickText = Array.map plain names,
            ShowGrid = not isVertical,
            Range =
                if isVertical then
                    StyleParam.Range.ofMinMax (last, first)
                else
                    StyleParam.Range.ofMinMax (first, last)
        )

/// Shading has a hidden axis of its own, so that it fills the height whatever the panel's scale.
let private withShadingAxis (layout: Layout) =
    let hidden =
        LinearAxis.init (
            Overlaying = StyleParam.LinearAxisId.Y 1,
            Range = StyleParam.Range.ofMinMax (0.0, 1.0),
            FixedRange = true,
            Visible = false
        )

    layout |> Layout.setLinearAxis (StyleParam.SubPlotId.YAxis 2, hidden)

/// A panel's traces and layout as JSON that can stand inside a script element.
let json (panel: Panel) =
    let drawn = panel.Series |> List.filter (fun series -> series.Paths.Length > 0)
    let hasBars = drawn |> List.exists _.Mark.IsBars
    let vertical = axis true panel.Y

    let family = StyleParam.FontFamily.Custom "system-ui, sans-serif"

    let layout =
        Layout.init (
            Font = Font.init (Family = family, Size = 12.0, Color = Color.fromString Palette.ink),
            Margin = Margin.init (Left = 62, Right = (if hasBars then 70 else 20), Top = 8, Bottom = 44),
            ShowLegend = false,
            BarMode = StyleParam.BarMode.Overlay,
            HoverMode = StyleParam.HoverMode.Closest
        )
        |> Layout.setLinearAxis (StyleParam.SubPlotId.XAxis 1, axis false panel.X)
        |> Layout.setLinearAxis (
            StyleParam.SubPlotId.YAxis 1,
            if panel.Shape = ToScale then
                vertical |> LinearAxis.style (ScaleAnchor = StyleParam.ScaleAnchor.X 1)
            else
                vertical
        )

    GenericChart.ofTraceObjects false [ for series in drawn -> trace series :> Trace ]
    |> GenericChart.setLayout (if drawn |> List.exists _.Mark.IsShading then withShadingAxis layout else layout)
    |> GenericChart.toFigureJson
    |> _.Replace("<", "\\u003c")

namespace Qkf.Report

open System
open Qkf.Scenarios
open Qkf.Scenarios.Models

type internal Dash =
    | Solid
    | Dashed
    | Dotted

type internal Mark =
    | Line of Dash * width: float
    | Dots of size: float
    /// A line through dots, with the ends of each one's interval, or NaN.
    | Joined of low: float[] * high: float[]
    /// The inside of a closed path.
    | Area
    /// Horizontal bars, each labelled with its length.
    | Bars
    /// Stretches of the horizontal axis, over the whole height of the panel.
    | Shading

/// Points in order. A series may have many paths, such as one for each run.
type internal Path = (struct (float * float))[]

/// Series of one name make one entry in their figure's key.
type internal Series = { Name: string; Colour: string; Opacity: float; Mark: Mark; Paths: Path[] }

type internal Scale =
    | Linear
    | Between of low: float * high: float
    | Logarithmic
    /// Names for the positions 0, 1, 2 and so on.
    | Named of string[]

type internal Axis = { Label: string; Scale: Scale }

type internal Shape =
    | Wide
    | Tall
    /// Tall, with a unit as long on one axis as on the other.
    | ToScale

type internal Panel = { Title: string; X: Axis; Y: Axis; Shape: Shape; Series: Series list }

type internal Figure =
    {
        Title: string
        /// Which part of the results it shows, such as one value of a sweep; empty if it is of all of them.
        Part: string
        Caption: string
        /// The most panels that stand side by side.
        Columns: int
        Panels: Panel list
        /// Rows of text under the panels, the headings first; most often none.
        Table: string list list
    }

/// Plots as plain values. Only the Plotly module knows how they are drawn.
module internal Plot =
    let path (xs: float[]) (ys: float[]) : Path =
        Array.map2 (fun x y -> struct (x, y)) xs ys
        |> Array.filter (fun (struct (x, y)) -> Double.IsFinite x && Double.IsFinite y)

    let paths mark name colour (paths: Path[]) =
        { Name = name
          Colour = colour
          Opacity = 1.0
          Mark = mark
          Paths = paths |> Array.filter (Array.isEmpty >> not) }

    let series mark name colour xs ys = paths mark name colour [| path xs ys |]

    let faded opacity (series: Series) = { series with Opacity = opacity }

    let band name colour xs lows highs = paths Area name colour [| Array.append (path xs lows) (Array.rev (path xs highs)) |] |> faded 0.22

    let shading name colour (stretches: (float * float)[]) =
        paths Shading name colour [| for start, finish in stretches -> path [| start; start; finish; finish |] [| 0.0; 1.0; 1.0; 0.0 |] |]
        |> faded 0.16

    /// A bound and its mirror image about zero.
    let mirrored mark name colour xs (bounds: float[]) = paths mark name colour [| path xs bounds; path xs (Array.map (~-) bounds) |]

    let axis label = { Label = label; Scale = Linear }

    let panel title x y series : Panel = { Title = title; X = x; Y = y; Shape = Wide; Series = series }

    /// The horizontal and the vertical places of all the points.
    let coordinates (series: Series seq) =
        let points = series |> Seq.collect _.Paths |> Array.concat
        [| for struct (x, _) in points -> x |], [| for struct (_, y) in points -> y |]

    /// A view from above that frames the series in `focus`, with room around them.
    let map title (x: Quantity) (y: Quantity) (focus: Series list) series =
        let frame (quantity: Quantity) (places: float[]) =
            let low, high = Sample.quantile 0.0 places, Sample.quantile 1.0 places
            let room = 0.06 * (high - low)

            { Label = Words.label quantity
              Scale = if room > 0.0 then Between(low - room, high + room) else Linear }

        let xs, ys = coordinates focus

        { panel title (frame x xs) (frame y ys) series with
            Shape = if x.Unit = y.Unit then ToScale else Tall }

    /// An axis for values that cannot be negative: logarithmic if the largest would flatten the others.
    let magnitudeAxis label (values: float[]) =
        let values = values |> Array.filter (fun value -> value > 0.0)

        if Sample.quantile 1.0 values > 20.0 * Sample.quantile 0.05 values then
            { Label = label; Scale = Logarithmic }
        else
            axis label

    /// A panel whose vertical axis is a magnitude.
    let magnitudes title x label series = panel title x (magnitudeAxis label (snd (coordinates series))) series

    /// A figure with its empty panels left out, or none if all are empty.
    let figure title caption columns (panels: Panel seq) : Figure list =
        match
            panels
            |> Seq.filter (fun panel -> panel.Series |> List.exists (fun series -> series.Paths.Length > 0))
            |> Seq.toList
        with
        | [] -> []
        | drawn ->
            [ { Title = title
                Part = ""
                Caption = caption
                Columns = min columns drawn.Length
                Panels = drawn
                Table = [] } ]

    /// A figure that is a table of text.
    let listing title caption (headings: string list) (rows: string list list) : Figure list =
        [ { Title = title; Part = ""; Caption = caption; Columns = 1; Panels = []; Table = headings :: rows } ]

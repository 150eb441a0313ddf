namespace Qkf.Report

open System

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

/// Points in order. A series may have many paths, such as one for each run.
type internal Path = (struct (float * float))[]

/// Series of one name make one entry in their figure's key.
type internal Series =
    { Name: string
      Colour: string
      Opacity: float
      Mark: Mark
      Paths: Path[] }

type internal Scale =
    | Linear
    | Between of low: float * high: float
    | Logarithmic
    /// Names for the positions 0, 1, 2 and so on.
    | Named of string[]

type internal Axis = { Label: string; Scale: Scale }

type internal Panel =
    { Title: string
      X: Axis
      Y: Axis
      /// Whether a unit is as long on one axis as on the other.
      IsMap: bool
      Series: Series list }

type internal Figure =
    { Title: string
      Caption: string
      /// The most panels that stand side by side.
      Columns: int
      Panels: Panel list }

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

    let band name colour xs lows highs =
        paths Area name colour [| Array.append (path xs lows) (Array.rev (path xs highs)) |]
        |> faded 0.22

    /// A bound and its mirror image about zero.
    let mirrored mark name colour xs (bounds: float[]) =
        paths mark name colour [| path xs bounds; path xs (Array.map (~-) bounds) |]

    let axis label = { Label = label; Scale = Linear }

    let panel title x y series : Panel =
        { Title = title
          X = x
          Y = y
          IsMap = false
          Series = series }

    let points (series: Series seq) = series |> Seq.collect _.Paths |> Array.concat

    /// An axis for values that cannot be negative: logarithmic if the largest would flatten the others.
    let magnitudeAxis label (values: float[]) =
        let values = values |> Array.filter (fun value -> value > 0.0)

        if Sample.quantile 1.0 values > 20.0 * Sample.quantile 0.05 values then
            { Label = label; Scale = Logarithmic }
        else
            axis label

    /// A panel whose vertical axis is a magnitude.
    let magnitudes title x label series =
        let heights = points series |> Array.map (fun (struct (_, y)) -> y)
        panel title x (magnitudeAxis label heights) series

    /// A figure with its empty panels left out, or none if all are empty.
    let figure title caption columns (panels: Panel seq) : Figure list =
        match panels |> Seq.filter (fun panel -> (points panel.Series).Length > 0) |> Seq.toList with
        | [] -> []
        | drawn ->
            [ { Title = title
                Caption = caption
                Columns = min columns drawn.Length
                Panels = drawn } ]

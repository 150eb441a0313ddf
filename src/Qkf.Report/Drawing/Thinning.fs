/// Keeps a page light however long its tables are.
module internal Qkf.Report.Thinning

/// About 4 MB of numbers.
let pointsInPage = 220_000

/// More would not show on a screen.
let private pointsInPath = 4000

let private fewestInPath = 8

/// Both ends, and the lowest and highest point of each stretch, so that no peak is lost.
let private keepPeaks (count: int) (path: Path) =
    let height row = let struct (_, y) = path[row] in y

    if path.Length <= count then
        path
    else
        [| 0 .. path.Length - 1 |]
        |> Array.splitInto ((count - 2) / 2)
        |> Array.collect (fun stretch -> [| Array.minBy height stretch; Array.maxBy height stretch |])
        |> Array.append [| 0; path.Length - 1 |]
        |> Array.distinct
        |> Array.sort
        |> Array.map (Array.get path)

let private size (series: Series) = series.Paths |> Array.sumBy Array.length

/// The largest share that lets everything fit, if whatever is smaller than its share is left whole.
let private fairShare (budget: int) (sizes: int seq) =
    let ascending = sizes |> Seq.sort |> Seq.toList

    // Each one's share of what is left, once all before it are taken whole.
    let shares =
        Seq.scan (-) budget ascending
        |> Seq.take ascending.Length
        |> Seq.mapi (fun taken left -> left / (ascending.Length - taken))

    Seq.zip ascending shares
    |> Seq.tryPick (fun (size, share) -> if size > share then Some share else None)
    |> Option.defaultValue budget
    |> max fewestInPath

let private thinSeries (share: int) (series: Series) =
    let paths = if size series <= share then series.Paths else Sample.spread (share / fewestInPath) series.Paths
    let each = paths |> Seq.map Array.length |> fairShare share |> min pointsInPath

    match series.Mark with
    | Bars
    | Shading
    | Joined _ -> series
    | Dots _ -> { series with Paths = Array.map (Sample.spread each) paths }
    | Line _
    | Area -> { series with Paths = Array.map (keepPeaks each) paths }

/// The figures within the page's budget. A figure that loses points says so.
let fit (figures: Figure list) =
    let sizes (figure: Figure) = figure.Panels |> List.collect _.Series |> List.map size
    let share = figures |> Seq.collect sizes |> fairShare pointsInPage

    let thinPanel (panel: Panel) = { panel with Series = List.map (thinSeries share) panel.Series }

    let thinFigure (figure: Figure) =
        let thinned = { figure with Panels = List.map thinPanel figure.Panels }

        match List.sum (sizes thinned), List.sum (sizes figure) with
        | kept, all when kept < all ->
            { thinned with
                Caption = $"{figure.Caption} Thinned to {Words.count kept} of {Words.count all} points; lines keep their peaks." }
        | _ -> figure

    List.map thinFigure figures

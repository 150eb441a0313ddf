// Reproduces the five figures of Servadio and Cherian, "Quadratic Extended and Unscented Kalman Filter Updates"
// (IEEE MFI 2025), from nothing: it builds qkf, runs the paper's two problems and plots their tables.
//
//     dotnet fsi analysis/paper.fsx [DIR] [RENDEZVOUS-RUNS]
//
// An SDK whose FSharp.Core is older than the one Plotly.NET asks for prints warning NU1605, which does no harm here.

#r "nuget: Plotly.NET, 6.0.0"
#load "common.fsx"

open System.IO
open Plotly.NET
open Plotly.NET.LayoutObjects
open Common

let argument index fallback = fsi.CommandLineArgs |> Array.tryItem index |> Option.defaultValue fallback

let folder = argument 1 (Path.Combine("results", "paper"))
let runs = argument 2 "10000"
let scalar = Path.Combine(folder, "scalar")
let rendezvous = Path.Combine(folder, $"rendezvous-{runs}")

// The paper does not give its sigma points. These reproduce its gain of about 25%; the default points do better.
let published = "filters.published={ kind = 'qukf', safeguard = false, alpha = 1e-3, beta = 2, kappa = 0 }"

qkf [ "run"; "scalar"; "--runs"; "100000"; "--keep-runs"; "100000"; "--set"; published; "--out"; scalar ]
qkf [ "run"; "rendezvous"; "--runs"; runs; "--out"; rendezvous ]

let filters = [ "ekf"; "ukf"; "qekf"; "qukf" ]

let colour name =
    match name with
    | "ekf" -> "#e69f00"
    | "ukf" -> "#c8401e"
    | "qekf" -> "#3aa0e6"
    | "qukf" -> "#14388c"
    | "published" -> "#009e73"
    | _ -> "#1c2430"
    |> Color.fromString

let grey = Color.fromString "#b7bdc7"

/// Filters that coincide are drawn at different widths, so that both show.
let line (name: string) (filter: string) dash (xs: float[]) (ys: float[]) =
    let width = Map [ "ekf", 5.5; "qekf", 3.0 ] |> Map.tryFind filter |> Option.defaultValue 1.5
    Chart.Line(xs, ys, Name = name, LineColor = colour filter, LineDash = dash, LineWidth = width)

let solid, dashed = StyleParam.DrawingStyle.Solid, StyleParam.DrawingStyle.Dash

let axes (x: string) (y: string) =
    Chart.withXAxisStyle x
    >> Chart.withYAxisStyle y
    >> Chart.withYAxis (LinearAxis.init (ExponentFormat = StyleParam.ExponentFormat.Power))

let save (number: int) (title: string) chart =
    let path = Path.Combine(folder, $"figure-{number}.html")

    chart
    |> Chart.withTitle $"Figure {number}. {title}"
    |> Chart.withSize (1200, 750)
    |> Chart.withDisplayOptionsStyle (PlotlyJSReference = PlotlyJSReference.Full)
    |> Chart.saveHtml path

    printfn "%s" path

// Every filter's estimate of every sample, and that of the best linear estimator, which is a regression on the samples.
let estimates =
    """
    with samples as (select run, measured_y, true_x from 'traces.parquet' where filter = 'ekf'),
    fit as (select regr_slope(true_x, measured_y) as slope, regr_intercept(true_x, measured_y) as intercept from samples),
    estimates as (
        select filter, run, measured_y, true_x, x from 'traces.parquet'
        union all
        select 'best linear', run, measured_y, true_x, intercept + slope * measured_y from samples, fit
    )
    """

let estimatorCurves =
    let samples = query scalar $"{estimates} from samples where run < 10000"

    [ Chart.Point(numbers "measured_y" samples, numbers "true_x" samples, Name = "samples", MarkerColor = grey)
      |> Chart.withMarkerStyle (Size = 3)
      for name in filters @ [ "published"; "best linear" ] do
          let curve =
              query
                  scalar
                  $"""{estimates}
                  select avg(measured_y) as y, avg(x) as x from estimates
                  where filter = '{name}' and run < 10000 group by round(measured_y, 2) order by y"""

          line name name (if name = "best linear" then dashed else solid) (numbers "y" curve) (numbers "x" curve) ]
    |> Chart.combine
    |> axes "measurement y" "state x"

let errorBars =
    let errors =
        query
            scalar
            $"{estimates} select filter, sqrt(avg((x - true_x)^2)) as rmse from estimates group by filter order by rmse desc, filter"

    print errors
    let names, values = Array.map string (cells "filter" errors), numbers "rmse" errors

    Chart.Column(
        values,
        Keys = names,
        MarkerColor = Color.fromColors (Array.map colour names),
        MultiText = [ for value in values -> $"%.4f{value}" ],
        ShowLegend = false
    )
    |> axes "estimator" "RMSE"

let trajectory =
    let truth = query rendezvous "from 'traces.parquet' where filter = 'ekf' and run = 0 order by step"

    Chart.combine
        [ Chart.Line3D(numbers "true_x" truth, numbers "true_y" truth, numbers "true_z" truth, Name = "target", LineWidth = 5.0)
          Chart.Point3D([ 0.0 ], [ 0.0 ], [ 0.0 ], Name = "chief", MarkerColor = colour "chief") ]
    |> Chart.withXAxisStyle ("x [km]", Id = StyleParam.SubPlotId.Scene 1)
    |> Chart.withYAxisStyle ("y [km]", Id = StyleParam.SubPlotId.Scene 1)
    |> Chart.withZAxisStyle "z [km]"

let stepsOf (filter: string) =
    query rendezvous $"select *, time / 3600 as hours from 'steps.parquet' where filter = '{filter}' order by step"

let unitOf (quantity: string) = if quantity.StartsWith 'v' then "km/s" else "km"

/// Panels in a grid, with one legend between them.
let grid (rows: int) (columns: int) (panels: GenericChart list) =
    panels
    |> List.mapi (fun index -> Chart.withTraceInfo (ShowLegend = (index = 0)))
    |> Chart.Grid(rows, columns, XGap = 0.3)

let consistency =
    let steps = stepsOf "qekf"
    let runs = query rendezvous "select *, time / 3600 as hours from 'traces.parquet' where filter = 'qekf' order by run, step"
    let split (values: float[]) = Array.chunkBySize steps.Rows.Length values
    let withGaps (paths: float[][]) = paths |> Array.collect (Array.append [| nan |])
    let hours = numbers "hours" steps

    let panel (state: string) =
        let errors = Array.map2 (-) (numbers state runs) (numbers $"true_{state}" runs)

        let bounds kind filter dash =
            let sigmas = numbers $"{kind}_sigma_{state}" steps

            line
                $"{kind} 3σ"
                filter
                dash
                (withGaps [| hours; hours |])
                (withGaps [| for side in [ 3.0; -3.0 ] -> Array.map ((*) side) sigmas |])

        Chart.combine
            [ Chart.Line(
                  withGaps (split (numbers "hours" runs)),
                  withGaps (split errors),
                  Name = "single runs",
                  LineColor = grey,
                  LineWidth = 0.6
              )
              bounds "estimated" "qekf" solid
              bounds "effective" "all runs" dashed ]
        |> axes "time [h]" $"{state} error [{unitOf state}]"

    [ "x"; "y"; "z"; "vx"; "vy"; "vz" ] |> List.map panel |> grid 2 3

let sigmas =
    let panel (group: string) =
        [ for filter in filters do
              let steps = stepsOf filter

              for kind, dash in [ "estimated", solid; "effective", dashed ] ->
                  line $"{filter} {kind}" filter dash (numbers "hours" steps) (numbers $"{kind}_sigma_{group}" steps) ]
        |> Chart.combine
        |> axes "time [h]" $"{group} σ [{unitOf group}]"

    [ "position"; "velocity" ] |> List.map panel |> grid 2 1

save 1 "Estimators over the joint samples of the scalar problem" estimatorCurves
save 2 "RMSE on the scalar problem" errorBars
save 3 "The target's motion relative to the chief" trajectory
save 4 "Errors of the QEKF, inside estimated and effective 3σ" consistency
save 5 "Estimated against effective σ" sigmas

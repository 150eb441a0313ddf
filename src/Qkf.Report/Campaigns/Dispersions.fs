/// What the dispersed constants do to the error, and the runs in which it was largest.
module internal Qkf.Report.Campaigns.Dispersions

open System
open Qkf.Report

/// More runs would not change a share in its second digit.
let private mostRunsRanked = 100_000

/// With fewer, a share is mostly chance.
let private fewestRunsRanked = 20

let private constantsPlotted = 3

let private mostDots = 1500

let private mostMeans = 20

let private worstListed = 5

let private names (results: Results) = [ for dispersion in results.Scenario.Truth.Dispersions -> dispersion.Name ]

let private errorColumn (results: Results) = $"rmse_{results.Headline.Head.Name}"

let private binCount (runs: int) = max 1 (int (sqrt (float runs)))

/// Pairs of a draw and an error, in bins of equal counts along the draws.
let private bins (most: int) (draws: float[]) (errors: float[]) =
    let pairs = Array.zip draws errors |> Array.filter (snd >> Double.IsFinite) |> Seq.sortBy fst |> Seq.toArray
    pairs |> Array.splitInto (min most (binCount pairs.Length))

/// About the share that a constant with no effect exceeds once in a hundred campaigns: three standard errors.
let private chance (runs: int) = 3.0 * sqrt (2.0 * float (binCount runs)) / float runs

/// The share of the errors' variance that the draws explain by themselves: the correlation ratio, less what chance would give.
/// A correlation coefficient would miss a bias, whose two signs do the same harm.
let explainedShare (draws: float[]) (errors: float[]) =
    let groups = bins Int32.MaxValue draws errors |> Array.map (Array.map snd)
    let all = Array.concat groups

    let squares (values: float[]) =
        let mean = Sample.mean values
        values |> Array.sumBy (fun value -> pown (value - mean) 2)

    if all.Length >= fewestRunsRanked && squares all > 0.0 then
        let within = Array.sumBy squares groups / float (all.Length - groups.Length)
        max 0.0 (1.0 - within / (squares all / float (all.Length - 1)))
    else
        nan

/// One filter's runs, and the constants with their shares, the largest first.
type Ranking = { Pen: Pen; Runs: Rows; Shares: (string * float) list }

let rank (results: Results) =
    [ for pen, runs in (if List.isEmpty (names results) then [] else results.FirstRuns mostRunsRanked) do
          let shares = [ for name in names results -> name, explainedShare runs[name] runs[errorColumn results] ]

          if shares |> List.forall (snd >> Double.IsFinite) then
              { Pen = pen; Runs = runs; Shares = List.sortByDescending snd shares } ]

let findings (results: Results) (rankings: Ranking list) =
    [ for ranking in rankings do
          let leading = ranking.Shares |> List.truncate constantsPlotted |> List.filter (snd >> (<) (chance ranking.Runs.Count))
          let named = leading |> List.map (fun (name, share) -> $"{name} explains {Words.percent share}") |> String.concat ", "

          if not leading.IsEmpty then
              $"Of the variance of {ranking.Pen.Filter}'s {results.Headline.Head.Name} RMSE between runs, {named}." ]

let private shares (results: Results) (rankings: Ranking list) =
    let _, rest = Quantities.few "constants" (names results)

    let panel (ranking: Ranking) =
        let shown, _ = Quantities.few "constants" ranking.Shares
        let bars = [ for name, share in shown -> { ranking.Pen with Filter = name }, Math.Round(100.0 * share, 1) ]

        { Common.bars ranking.Pen.Filter "" bars with
            X = { Label = "variance explained [%]"; Scale = Between(0.0, 100.0) } }

    List.map panel rankings
    |> Plot.figure
        "What explains the error"
        ($"The share of the variance of a run's {results.Headline.Head.Name} RMSE that each dispersed constant explains by itself. "
         + "The rest comes from noise, and from constants that act together. "
         + $"With these runs, a share below {Words.percent (chance (min mostRunsRanked (int results.Runs)))} may be chance.{rest}")
        2

let private scatters (results: Results) (rankings: Ranking list) =
    let lead = results.Headline.Head

    let leading =
        rankings
        |> List.collect _.Shares
        |> List.sortByDescending snd
        |> List.map fst
        |> List.distinct
        |> List.truncate constantsPlotted

    let panel (name: string) =
        [ for { Pen = pen; Runs = runs } in rankings do
              let draws, errors = runs[name], runs[errorColumn results]
              let groups = bins mostMeans draws errors
              let means pick = groups |> Array.map (Array.averageBy pick)

              Plot.series (Dots 4.0) pen.Filter pen.Colour (Array.truncate mostDots draws) (Array.truncate mostDots errors)
              |> Plot.faded 0.45

              Plot.series (Line(Solid, 2.2)) $"{pen.Filter} mean" pen.Colour (means fst) (means snd) ]
        |> Plot.magnitudes name (Plot.axis $"true {name}") (Words.inUnitOf lead $"{lead.Name} RMSE of a run")

    List.map panel leading
    |> Plot.figure
        "Error against the leading constants"
        $"A dot for each run, up to {Words.count mostDots}. The line is the mean over runs with similar draws."
        3

let figures (results: Results) (rankings: Ranking list) = shares results rankings @ scatters results rankings

/// A word as a shell must be given it.
let private quoted (word: string) =
    if word |> Seq.forall (fun letter -> Char.IsLetterOrDigit letter || "_-+./:\\".Contains letter) then
        word
    else
        "'" + word.Replace("'", "'\\''") + "'"

/// Each filter's worst runs among all of them, a failed one first.
let worstRuns (results: Results) =
    let lead, column, constants = results.Headline.Head, errorColumn results, names results

    let worstOf (batch: Rows) =
        let filters, errors, lastNees = batch.Texts "filter", batch[column], batch["last_nees"]
        let badness row = if Double.IsNaN lastNees[row] then infinity else errors[row]

        [ for filter, rows in Seq.groupBy (Array.get filters) (seq { 0 .. batch.Count - 1 }) do
              for row in rows |> Seq.sortByDescending badness |> Seq.truncate worstListed ->
                  filter, badness row, int64 (batch["run"][row]), [ for name in constants -> batch[name][row] ] ]

    let candidates = results.RunBatches |> Seq.collect worstOf |> Seq.toList

    let value =
        match results.Variant.Value with
        | null -> ""
        | text -> $" --value {quoted text}"

    let rows (pen: Pen) =
        candidates
        |> List.filter (fun (filter, _, _, _) -> filter = pen.Filter)
        |> List.sortByDescending (fun (_, error, _, _) -> error)
        |> List.truncate worstListed
        |> List.map (fun (filter, error, run, draws) ->
            [ filter
              string run
              (if Double.IsFinite error then Words.figure error else "failed")
              yield! List.map Words.figure draws
              $"qkf replay {quoted results.Folder} --run {run}{value}" ])

    if results.Runs = 1L then
        []
    else
        Plot.listing
            "Runs to replay"
            $"""Each filter's worst runs{if constants.IsEmpty then "" else ", with their draws"}. The command shows a run step by step."""
            [ "Filter"; "Run"; Words.inUnitOf lead $"{lead.Name} RMSE"; yield! constants; "Command" ]
            (List.collect rows results.Pens)

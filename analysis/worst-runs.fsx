// Loads a campaign and lists each filter's worst runs: the lost ones first, then those with the largest error.
//
//     dotnet fsi analysis/worst-runs.fsx DIR [HOW-MANY]

#load "common.fsx"

open System

let folder, count =
    match fsi.CommandLineArgs with
    | [| _; folder |] -> folder, 5
    | [| _; folder; count |] when fst (UInt16.TryParse count) && int count > 0 -> folder, int count
    | _ -> Common.stop "Usage: dotnet fsi worst-runs.fsx DIR [HOW-MANY]"

let columns = (Common.query folder "from 'runs.parquet' limit 0").Columns

/// The error that the campaign's own table shows first, such as that of position.
let error =
    let headline = Common.query folder "select headline[1] from 'summary.json'"
    let name = $"rmse_{headline.Rows[0][0]}"

    match Array.tryFind ((=) name) columns with
    | Some column -> "\"" + column.Replace("\"", "\"\"") + "\""
    | None -> Common.stop $"{folder}: runs.parquet has no column {name}."

let isSweep = Array.contains "sweep" columns
let keys = if isSweep then "sweep, filter" else "filter"

let worst =
    Common.query
        folder
        $"""
        select {keys}, run, lost, {error},
            {error} / median({error}) over (partition by {keys}) as times_median,
            last_nees, fallbacks
        from 'runs.parquet'
        qualify row_number() over (partition by {keys} order by lost desc, {error} desc nulls first, run) <= {count}
        order by {keys}, lost desc, {error} desc nulls first, run
        """

Common.print worst

let first column = Common.cells column worst |> Array.head
let value = if isSweep then $""" --value {first "sweep"}""" else ""
printfn $"""{"\n"}To see the first again, step by step: qkf replay {folder} --run {first "run"}{value}"""

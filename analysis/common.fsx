/// What the scripts in this folder share: SQL over a result folder, and a way to run qkf.
module Common

#r "nuget: DuckDB.NET.Data.Full, 1.5.6.1"

open System
open System.Diagnostics
open System.Globalization
open System.IO
open DuckDB.NET.Data

type Table = { Columns: string[]; Rows: obj[][] }

let stop (message: string) =
    eprintfn "%s" message
    exit 2

/// Runs SQL in which a file such as 'runs.parquet' is that of the folder.
let query (folder: string) (sql: string) =
    if not (Directory.Exists folder) then
        stop $"{folder}: There is no such folder."

    // The path never becomes part of the SQL, whatever characters it has.
    let home = Environment.CurrentDirectory
    Environment.CurrentDirectory <- folder

    try
        try
            use connection = new DuckDBConnection "DataSource=:memory:"
            connection.Open()
            use command = connection.CreateCommand(CommandText = sql)
            use reader = command.ExecuteReader()

            { Columns = Array.init reader.FieldCount reader.GetName
              Rows =
                [| while reader.Read() do
                       Array.init reader.FieldCount reader.GetValue |] }
        with :? DuckDBException as problem ->
            stop $"{folder}: {problem.Message}"
    finally
        Environment.CurrentDirectory <- home

let cells (column: string) (table: Table) =
    let index = Array.IndexOf(table.Columns, column)
    [| for row in table.Rows -> row[index] |]

/// A column of numbers, with NaN for its nulls.
let numbers (column: string) (table: Table) =
    cells column table |> Array.map (fun cell -> if Convert.IsDBNull cell then nan else Convert.ToDouble cell)

let print (table: Table) =
    let text (cell: obj) =
        match cell with
        | :? DBNull -> "-"
        | :? float as number -> number.ToString("G5", CultureInfo.InvariantCulture)
        | other -> string other

    let lines = Array.append [| table.Columns |] (Array.map (Array.map text) table.Rows)
    let widths = Array.transpose lines |> Array.map (Array.map String.length >> Array.max)

    for line in lines do
        Array.map2 (fun (cell: string) width -> cell.PadLeft width) line widths |> String.concat "  " |> printfn "%s"

/// Runs the program that the variable QKF names, or else this checkout's, building it if need be.
let qkf (arguments: string list) =
    let command =
        match Environment.GetEnvironmentVariable "QKF" with
        | null
        | "" ->
            let project = Path.Combine(__SOURCE_DIRECTORY__, "..", "src", "Qkf.Cli")
            ProcessStartInfo("dotnet", [ "run"; "-c"; "Release"; "--project"; project; "--" ] @ arguments)
        | program -> ProcessStartInfo(program, arguments)

    use running = Process.Start command
    running.WaitForExit()

    if running.ExitCode <> 0 then
        exit running.ExitCode

// Runs a file of SQL on a result folder, for those who do not have DuckDB's own program.
//
//     dotnet fsi analysis/query.fsx DIR analysis/campaign/gain.sql

#load "common.fsx"

open System.IO

match fsi.CommandLineArgs with
| [| _; folder; file |] when File.Exists file -> File.ReadAllText file |> Common.query folder |> Common.print
| [| _; _; file |] -> Common.stop $"{file}: There is no such file."
| _ -> Common.stop "Usage: dotnet fsi query.fsx DIR FILE.sql"

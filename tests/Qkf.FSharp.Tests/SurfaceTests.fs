/// PublicApiAnalyzers reads no F#, so this keeps the F# face's public surface deliberate.
module Qkf.FSharp.Tests.SurfaceTests

open System
open System.IO
open System.Reflection
open System.Text.RegularExpressions
open Xunit

[<Fact>]
let ``The public surface is the one on record`` () =
    let declared = BindingFlags.Public ||| BindingFlags.Static ||| BindingFlags.Instance ||| BindingFlags.DeclaredOnly

    let surface =
        [| for exported in typeof<Qkf.FSharp.FilterError>.Assembly.GetExportedTypes() do
               for method in exported.GetMethods declared -> Regex.Replace($"%s{exported.Name}: %O{method}", @"\w+\.|`\d", "") |]
        |> Array.sort

    let actual = Path.Combine(AppContext.BaseDirectory, "PublicAPI.actual.txt")
    File.WriteAllLines(actual, surface)
    let recorded = File.ReadAllLines(Path.Combine(AppContext.BaseDirectory, "PublicAPI.txt"))

    Assert.True((surface = recorded), $"Compare %s{actual} with src/Qkf.FSharp/PublicAPI.txt. Lines may only be added.")

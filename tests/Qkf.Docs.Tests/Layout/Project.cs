using System.Text.RegularExpressions;
using Mono.Cecil;

namespace Qkf.Docs.Tests.Layout;

/// <summary>A library under <c>src</c>, as it was compiled.</summary>
internal sealed partial class Project
{
    private Project(string name)
    {
        var resolver = new DefaultAssemblyResolver();
        resolver.AddSearchDirectory(AppContext.BaseDirectory);
        Name = name;
        Module = ModuleDefinition.ReadModule(Path.Combine(AppContext.BaseDirectory, $"{name}.dll"), new() { AssemblyResolver = resolver });
    }

    public static IReadOnlyList<Project> All { get; } =
        [.. SourceFile.OfProduct.Select(file => file.Project).Distinct().Except(["Qkf.Cli"]).Order().Select(name => new Project(name))];

    public string Name { get; }

    public IEnumerable<string> References => Module.AssemblyReferences.Select(reference => reference.Name).Where(IsOurs);

    /// <summary>The assemblies that may see its internals.</summary>
    public IEnumerable<string> Friends => Module.Assembly.CustomAttributes
        .Where(attribute => attribute.AttributeType.Name == "InternalsVisibleToAttribute")
        .Select(attribute => (string)attribute.ConstructorArguments[0].Value);

    /// <summary>The other projects' types that are internal, or of which it uses an internal member.</summary>
    public IEnumerable<(string Project, string Type)> InternalsUsed => Module.GetTypeReferences().Where(IsOurs)
        .Select(type => type.Resolve())
        .Where(type => !Outermost(type).IsPublic)
        .Concat(
            from member in Module.GetMemberReferences()
            where IsOurs(member.DeclaringType) && member.Resolve() is MethodDefinition { IsAssembly: true }
            select member.DeclaringType.Resolve())
        .Select(type => (type.Module.Assembly.Name.Name, NameOf(type)))
        .Distinct();

    /// <summary>Each of its types, with each of Qkf's types that it mentions in a signature or in code.</summary>
    public IEnumerable<(string From, string To)> Mentions =>
        (from type in Module.GetTypes()
         from member in MembersOf(type)
         from Match name in TypeName().Matches(member.FullName)
         select (NameOf(type), name.Value)).Distinct();

    private ModuleDefinition Module { get; }

    private static IEnumerable<MemberReference> MembersOf(TypeDefinition type) =>
    [
        type.BaseType ?? type,
        .. type.Interfaces.Select(implemented => implemented.InterfaceType),
        .. type.Fields,
        .. type.Methods,
        .. type.Methods.SelectMany(method => method.Body?.Instructions ?? []).Select(code => code.Operand).OfType<MemberReference>(),
    ];

    private static bool IsOurs(string assembly) => assembly.StartsWith("Qkf.", StringComparison.Ordinal);

    private static bool IsOurs(TypeReference type) => type is { Scope: AssemblyNameReference scope, IsArray: false } && IsOurs(scope.Name);

    private static TypeDefinition Outermost(TypeDefinition type) => type.IsNested ? Outermost(type.DeclaringType) : type;

    private static string NameOf(TypeDefinition type) => Outermost(type).FullName.Split('`')[0];

    [GeneratedRegex(@"Qkf\.[\w.]+")]
    private static partial Regex TypeName();
}

using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Orleans.Connections.Security;
using Qkf.Distributed.Jobs;

namespace Qkf.Distributed.Cluster;

/// <summary>
/// Mutual TLS: each end of every connection shows a certificate from the cluster's own authority. Host names are not checked, because
/// silos find each other by addresses that change; the system's authorities are not trusted at all.
/// </summary>
internal sealed class ClusterTls(
    X509Certificate2 certificate, X509Certificate2Collection authorities, X509Certificate2Collection? intermediates = null)
{
    private const string ServerUsage = "1.3.6.1.5.5.7.3.1";
    private const string ClientUsage = "1.3.6.1.5.5.7.3.2";

    public IEnumerable<string> Authorities => authorities.Select(authority => authority.Thumbprint);

    /// <summary>
    /// Reads PEM files, and refuses at once a certificate that the cluster would refuse later. Those of any intermediate authorities
    /// follow it in its file.
    /// </summary>
    public static ClusterTls Load(string certificateFile, string keyFile, string authorityFile, bool isSilo)
    {
        X509Certificate2Collection authorities = [], intermediates = [];
        X509Certificate2 certificate;
        try
        {
            authorities.ImportFromPemFile(authorityFile);
            intermediates.ImportFromPemFile(certificateFile);
            using var pem = X509Certificate2.CreateFromPemFile(certificateFile, keyFile);

            // Windows cannot use a key for TLS until it has been through PKCS #12.
            certificate = X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), password: null);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new RefusedException($"Cannot read {certificateFile}, {keyFile} and {authorityFile} as PEM files. {fault.Message}");
        }

        intermediates.RemoveAt(0);
        var tls = new ClusterTls(certificate, authorities, intermediates);
        using var chain = new X509Chain { ChainPolicy = tls.Policy(isSilo ? [ClientUsage, ServerUsage] : [ClientUsage]) };
        chain.ChainPolicy.ExtraStore.AddRange(intermediates);
        return chain.Build(certificate) ? tls : throw new RefusedException(
            $"{certificateFile} would be refused ({FirstFault(chain)}). It must be in date, "
            + $"signed by an authority in {authorityFile}, and fit for {(isSilo ? "server and client" : "client")} authentication.");
    }

    /// <param name="options">Orleans' options, to be filled in.</param>
    /// <param name="refused">Is told why, when a peer's certificate is refused.</param>
    public void Configure(TlsOptions options, Action<string>? refused = null)
    {
        // Orleans would send the certificate without its chain.
        var withChain = SslStreamCertificateContext.Create(certificate, intermediates, offline: true);
        options.LocalCertificate = certificate;
        options.SslProtocols = SslProtocols.None;
        options.ClientCertificateMode = options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (peer, chain, errors) =>
        {
            var isTrusted = (errors & ~SslPolicyErrors.RemoteCertificateNameMismatch) == 0;
            if (!isTrusted)
                refused?.Invoke($"its certificate from {Printable(peer.Issuer)} is not trusted ({FirstFault(chain)})");
            return isTrusted;
        };
        options.OnAuthenticateAsServer = (_, orleans) =>
        {
            var server = (SslServerAuthenticationOptions)orleans.SslServerAuthenticationOptions;
            (server.ServerCertificateSelectionCallback, server.ServerCertificateContext) = (null, withChain);
            server.CertificateChainPolicy = Policy([ClientUsage]);
        };
        options.OnAuthenticateAsClient = (_, orleans) =>
        {
            var client = (SslClientAuthenticationOptions)orleans.SslClientAuthenticationOptions;
            (client.LocalCertificateSelectionCallback, client.ClientCertificates) = (null, null);
            client.ClientCertificateContext = withChain;
            (client.TargetHost, client.CertificateChainPolicy) = ("qkf", Policy([ServerUsage]));
        };
    }

    private static string? FirstFault(X509Chain? chain) => chain?.ChainStatus.FirstOrDefault().StatusInformation?.Trim();

    /// <summary>A stranger chooses this text, so it must not break or flood a line of the log.</summary>
    private static string Printable(string text) => new([.. text.Where(letter => !char.IsControl(letter)).Take(100)]);

    /// <summary>Nothing is downloaded: the addresses in a stranger's certificate are the stranger's choice.</summary>
    private X509ChainPolicy Policy(string[] usages)
    {
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.AddRange(authorities);
        foreach (var usage in usages)
            policy.ApplicationPolicy.Add(new Oid(usage));
        return policy;
    }
}

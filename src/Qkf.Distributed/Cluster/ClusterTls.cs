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
internal sealed class ClusterTls(X509Certificate2 certificate, X509Certificate2Collection authorities)
{
    private const string ServerUsage = "1.3.6.1.5.5.7.3.1";
    private const string ClientUsage = "1.3.6.1.5.5.7.3.2";

    public IEnumerable<string> Authorities => authorities.Select(authority => authority.Thumbprint);

    /// <summary>Reads PEM files, and refuses at once a certificate that the cluster would refuse later.</summary>
    public static ClusterTls Load(string certificateFile, string keyFile, string authorityFile, bool isSilo)
    {
        var authorities = new X509Certificate2Collection();
        X509Certificate2 certificate;
        try
        {
            authorities.ImportFromPemFile(authorityFile);
            using var pem = X509Certificate2.CreateFromPemFile(certificateFile, keyFile);

            // Windows cannot use a key for TLS until it has been through PKCS #12.
            certificate = X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), password: null);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new RefusedException($"Cannot read {certificateFile}, {keyFile} and {authorityFile} as PEM files. {fault.Message}");
        }

        var tls = new ClusterTls(certificate, authorities);
        using var chain = new X509Chain { ChainPolicy = tls.Policy(isSilo ? [ClientUsage, ServerUsage] : [ClientUsage]) };
        return chain.Build(certificate) ? tls : throw new RefusedException(
            $"{certificateFile} would be refused ({chain.ChainStatus.FirstOrDefault().StatusInformation?.Trim()}). It must be in date, "
            + $"signed by an authority in {authorityFile}, and fit for {(isSilo ? "server and client" : "client")} authentication.");
    }

    public void Configure(TlsOptions options)
    {
        options.LocalCertificate = certificate;
        options.SslProtocols = SslProtocols.None;
        options.ClientCertificateMode = options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (_, _, errors) => (errors & ~SslPolicyErrors.RemoteCertificateNameMismatch) == 0;
        options.OnAuthenticateAsServer = (_, server) =>
            ((SslServerAuthenticationOptions)server.SslServerAuthenticationOptions).CertificateChainPolicy = Policy([ClientUsage]);
        options.OnAuthenticateAsClient = (_, client) =>
        {
            client.TargetHost = "qkf";
            ((SslClientAuthenticationOptions)client.SslClientAuthenticationOptions).CertificateChainPolicy = Policy([ServerUsage]);
        };
    }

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

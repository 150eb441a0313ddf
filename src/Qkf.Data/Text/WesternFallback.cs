using System.Text;

namespace Qkf.Data.Text;

/// <summary>
/// Reads bytes that are not UTF-8 as Windows-1252. All legacy code pages agree on digits, separators and Latin letters, so no number
/// depends on the guess; a name in another script fails to match, and is reported.
/// </summary>
internal sealed class WesternFallback : DecoderFallback
{
    private static readonly Encoding Western = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    public override int MaxCharCount => 1;

    public override DecoderFallbackBuffer CreateFallbackBuffer() => new Buffer();

    private sealed class Buffer : DecoderFallbackBuffer
    {
        private string text = "";
        private int next;

        public override int Remaining => text.Length - next;

        public override bool Fallback(byte[] bytesUnknown, int index)
        {
            (text, next) = (Western.GetString(bytesUnknown), 0);
            return true;
        }

        // Windows-1252 gives a zero character for a zero byte alone, which is valid UTF-8 and never comes here.
        public override char GetNextChar() => next < text.Length ? text[next++] : '\0';

        public override bool MovePrevious()
        {
            if (next == 0)
                return false;
            next--;
            return true;
        }
    }
}

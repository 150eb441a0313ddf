namespace Qkf.Data.Reading;

/// <summary>
/// Sep takes every quotation mark as opening or closing a cell, so the one in <c>5" mast</c> would swallow the rows after it. This reader
/// turns a mark that is not at the start of a cell, or within a quoted one, into an apostrophe. Where spaces separate the cells,
/// it also turns tabs into spaces.
/// </summary>
internal sealed class QuoteGuard(TextReader text, char separator) : TextReader
{
    private Position position = Position.LineStart;

    private enum Position
    {
        LineStart,
        CellStart,
        Plain,
        Quoted,

        /// <summary>Just after a closing mark, where another mark makes an escaped one.</summary>
        Closed,
        Comment,
    }

    public override int Read(char[] buffer, int index, int count) => Read(buffer.AsSpan(index, count));

    public override int Read(Span<char> buffer)
    {
        var block = buffer[..text.Read(buffer)];

        if (separator == ' ')
            block.Replace('\t', ' ');

        // Most files have no quotes at all, and then only a block's last line bears on the next block.
        var skipped = position == Position.Quoted || block.Contains('"') ? 0 : Math.Max(0, block.LastIndexOfAny('\n', '\r'));
        foreach (ref var letter in block[skipped..])
        {
            position = Next(letter);
            if (letter == '"' && position is Position.Plain or Position.Comment)
                letter = '\'';
        }

        return block.Length;
    }

    private Position Next(char letter) => (position, letter) switch
    {
        (Position.Quoted, _) => letter == '"' ? Position.Closed : Position.Quoted,
        (_, '\n' or '\r') => Position.LineStart,
        (Position.Comment, _) or (Position.LineStart, '#' or '%' or '/') => Position.Comment,
        (not Position.Plain, '"') => Position.Quoted,
        _ when letter == separator => Position.CellStart,
        (Position.LineStart or Position.CellStart, ' ' or '\t') => position,
        _ => Position.Plain,
    };
}

/** What terminals, mail, web pages and source code add to a line. It may look like bytes, or stand among them. */

/** Each pattern with a piece of text that it cannot match without, which is far quicker to look for. */
const NOISE: readonly (readonly [sign: string, pattern: RegExp, replacement: string])[] = [
  // biome-ignore lint/suspicious/noControlCharactersInRegex: terminals colour their logs with them
  ['\x1b', /\x1b\[[\d;?]*[a-z]/gi, ''],
  ['[', /(?:\^\[|\u241b|\\e|#033|\\u001b)\[[\d;]{0,16}m/g, ''],
  // biome-ignore lint/suspicious/noControlCharactersInRegex: it ends a DOS file
  ['\x1a', /\x1a/g, ''],
  ['(', /\((?:byte|char|uint8_t)\) ?|\.toByte\(\)/g, ''],
  ['```', /^\s*```\w{1,12}\s*$/, ''],
  ['-', /-(?<=\b[0-9a-f]{8}-)(?:[0-9a-f]{4}-){3}[0-9a-f]{12}\b/gi, 'uuid'],
  // The bit fields of `tshark -V`, such as `0000 00.. = Differentiated Services`.
  ['= ', /^\s{0,16}[01.]{4}( [01.]{4}){0,15} = /, ''],
  ['//', /https?:\/\/[\w.:-]{1,99}(\/[a-z][a-z.-]{0,30}(?=\/)){0,8}\//g, 'url '],
  ['<', /^(Message-ID|In-Reply-To|References): <.*/i, 'id'],
  ['{', /^\s*\{(code|noformat)[^{}]{0,40}\}\s*$/, ''],
  [']:', /^(In |Out)\[\d+\]:/, ''],
  // A typed array in JSON has an index in front of each byte.
  ['{"0":', /"\d+": ?(?=\d)/g, ''],
  ['&H', /&H(?=[0-9a-f]{1,2}\b)/gi, '0x'],
  ['#', /\b16#(?=[0-9a-f]{1,2}\b)/gi, '0x'],
  ['&', /&lt;/g, '<'],
  ['&', /&gt;/g, '>'],
  ['&', /&quot;/g, '"'],
  ['&', /&nbsp;/g, ' '],
  ['\\u', /\\u003c/g, '<'],
  ['\\u', /\\u003e/g, '>'],
  ['\u00a0', /\u00a0/g, ' '],
  ['\u200b', /\u200b/g, ''],
  ['\ufeff', /\ufeff/g, ''],
  // C prints a signed char above 7F with its sign extended, among bytes that have two digits.
  [
    'ffffff',
    /\b(0x)?ffffff(?=[89a-f][0-9a-f]\b(?:,? (?:0x)?(?:ffffff)?\w\w?\b|(?<=(?:\b|f{6})\w\w?,? \w{8,10})))/g,
    '$1',
  ],
  [
    'FFFFFF',
    /\b(0x)?FFFFFF(?=[89A-F][0-9A-F]\b(?:,? (?:0x)?(?:FFFFFF)?\w\w?\b|(?<=(?:\b|F{6})\w\w?,? \w{8,10})))/g,
    '$1',
  ],
];
const INLINE_COMMENT = /\/\*((?:(?!\/\*).){0,400}?)\*\//g;
const QUOTING = /^[ \t]{0,16}>(?:[ \t]{0,8}>){0,16} ?/;
/** A line that starts with `<` shows that `>` is a direction here, behind any quoting. */
const BACK_ARROW = /^((?:> ?){0,8})[ \t]{0,16}<[<=-]{0,3}(?:[ \t]|$|(?=[0-9a-f]{2}\b[^>\n]*$))/im;

export class NoiseFilter {
  /** The quoting in front of direction marks, once `>` is known to be one of them. */
  private quoting: string | undefined = undefined;
  private isInComment = false;
  /** What parts the parts of a mail (RFC 2046 5.1.1). It is random, and often hex. */
  private boundary: string | undefined = undefined;

  /** `onComment` is given each comment that is taken out of a line. */
  constructor(private readonly onComment: (text: string) => void) {}

  /** Looks at text that is yet to be read, for what tells `>` as a direction from `>` as quoting. */
  preview(text: string): void {
    if (this.quoting === undefined && text.includes('<')) this.quoting = BACK_ARROW.exec(text)?.[1];
  }

  unquoted(line: string): string {
    const { quoting } = this;
    if (quoting === undefined) return line.replace(QUOTING, '');
    return line.startsWith(quoting) ? line.slice(quoting.length) : line;
  }

  cleaned(line: string): string {
    const [declaration, boundary] = (line.includes('y=') && /boundary="?([^\s";]{1,70})/.exec(line)) || [];
    if (boundary !== undefined) this.boundary = `--${boundary}`;
    if (this.boundary !== undefined && line.startsWith(this.boundary)) return 'boundary';
    let text = declaration === undefined ? line : line.replace(declaration, '');
    if (text.includes('*/')) {
      for (const [, comment] of text.matchAll(INLINE_COMMENT)) this.onComment(comment);
      text = text.replace(INLINE_COMMENT, '');
    }
    for (const [sign, pattern, replacement] of NOISE)
      if (text.includes(sign)) text = text.replace(pattern, replacement);
    return this.isInComment || text.includes('/*') ? this.asLineComment(text) : text;
  }

  /** A comment over several lines becomes one on each of them. */
  private asLineComment(text: string): string {
    if (!this.isInComment) {
      this.isInComment = /(^|[,{])\s{0,64}\/\*/.test(text);
      return this.isInComment ? text.replace('/*', ' // ') : text;
    }
    const end = text.indexOf('*/');
    this.isInComment = end < 0;
    return end < 0 ? `// ${text}` : text.slice(end + 2);
  }
}

/** The lexical items of X.680 12, and a cursor over them. */
import { UsageError } from '../../base/problem.js';
import { grouped, quoted } from '../../base/words.js';
import { MAX_NESTING, MAX_TOKENS, MAX_WORD } from './module-limits.js';
import type { Block, ModuleText } from './syntax.js';

// Underscores are not X.680, but vendors use them. U+FFFD is what a no-break space in Latin-1 has become.
const ITEM =
  /&?[A-Za-z]\w*(?:-\w+){0,250}|\d+(?:\.\d+|\.(?=[^.]|\.\.))?(?:[eE][-+]?\d+)?|::=|\.{1,3}|[-{}()[\]<>,;:=@|!^*/&]/y;
const SPACE = /[^\S\r\n]+|[\ufffd\u200b]/y;
// A rule of an odd number of hyphens would leave one over, which goes with the comment.
const COMMENT_END = /--(?:-(?![-\d]))?|(?=[\r\n])|$/g;
const LINE_END = /(?=[\r\n])|$/g;
const BLOCK_MARK = /\/\*|\*\//g;
const CLOSERS = new Map(Object.entries({ '{': '}', '(': ')', '[': ']' }));

export const isLower = (token: string): boolean => token[0] >= 'a' && token[0] <= 'z';
export const isNumber = (token: string): boolean => token[0] >= '0' && token[0] <= '9';
/** The token of a character string is a quotation mark and the characters. One of bits or hex digits is as written. */
export const isString = (token: string): boolean => token[0] === '"' || token[0] === "'";
export const isCloser = (token: string): boolean => token === '}' || token === ')' || token === ']';

function search(pattern: RegExp, text: string, from: number): RegExpExecArray | null {
  pattern.lastIndex = from;
  return pattern.exec(text);
}

/** With `isLoose`, a comment runs to the end of its line, though X.680 12.6.3 ends it at the next `--`. */
export function tokenize(source: ModuleText, isLoose: boolean, tokensBefore: number): Tokens {
  // A module copied from a standard keeps the dashes and quotation marks that a word processor has put in.
  const text = source.text.replace(/\u2011|[\u2013\u2212](?=\d)/g, '-').replace(/[\u201c\u201d]/g, '"');
  const [tokens, offsets, lines]: [string[], number[], number[]] = [[], [], []];
  let line = 1;
  let counted = 0;
  const add = (token: string, offset: number): void => {
    for (; counted < offset; counted++) {
      const code = text.charCodeAt(counted);
      if (code === 10 || (code === 13 && text[counted + 1] !== '\n')) line++;
    }
    tokens.push(token);
    offsets.push(offset);
    lines.push(line);
  };
  const placeOf = (index: number): string => {
    const before = text.slice(0, offsets[index]);
    const column = before.length - Math.max(before.lastIndexOf('\n'), before.lastIndexOf('\r'));
    return `${source.name}:${lines[index]}:${column}`;
  };
  const refuse = (message: string, offset: number): never => {
    add('', offset);
    throw new UsageError(`${placeOf(tokens.length - 1)}: ${message}`);
  };
  for (let at = 0; at < text.length; ) {
    const char = text[at];
    if (tokensBefore + tokens.length > MAX_TOKENS)
      refuse(`the modules are longer than the limit of ${grouped(MAX_TOKENS)} words and signs`, at);
    if (char === ' ' || char === '\n' || char === '\t' || char === '\r') at++;
    else if ((char === '-' && text[at + 1] === '-') || char === '\u2013') {
      const end = isLoose ? LINE_END : COMMENT_END;
      search(end, text, char === '-' ? at + 2 : at + 1);
      at = end.lastIndex;
    } else if (char === '/' && text[at + 1] === '*') {
      const start = at;
      at += 2;
      for (let open = 1; open > 0; at = BLOCK_MARK.lastIndex)
        open += (search(BLOCK_MARK, text, at) ?? refuse('this comment never ends', start))[0] === '/*' ? 1 : -1;
    } else if (char === '"' || char === "'") {
      let end = at;
      // Two quotation marks in a row stand for one within the string.
      do end = text.indexOf(char, end + 1) + 1 || refuse('this string never ends', at);
      while (char === '"' && text[end] === '"');
      if (char === "'" && /[BH]/i.test(text[end] ?? '')) end++;
      add(char === '"' ? `"${text.slice(at + 1, end - 1).replaceAll('""', '"')}` : text.slice(at, end), at);
      at = end;
    } else {
      const item = search(ITEM, text, at)?.[0];
      if (item === undefined && !search(SPACE, text, at)) {
        const code = char.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
        refuse(`the character ${/[!-~]/.test(char) ? quoted(char) : `U+${code}`} is not ASN.1`, at);
      }
      if (item !== undefined && item.length > MAX_WORD) refuse(`a word is longer than ${MAX_WORD} characters`, at);
      if (item !== undefined) add(item, at);
      at = item === undefined ? SPACE.lastIndex : at + item.length;
    }
  }
  add('', text.trimEnd().length);
  return new Tokens(tokens, placeOf, lines);
}

/** Past the last token lies the empty one. */
export class Tokens {
  private at = 0;
  private depth = 0;

  /** `placeOf` says where the token of an index stands, for messages. */
  constructor(
    private readonly tokens: readonly string[],
    private readonly placeOf: (index: number) => string,
    private readonly lines: readonly number[] = [],
  ) {}

  get count(): number {
    return this.tokens.length;
  }

  get line(): number {
    return this.lines[this.at];
  }

  get startsLine(): boolean {
    return this.lines[this.at - 1] !== this.line;
  }

  peek(ahead = 0): string {
    return this.tokens[this.at + ahead] ?? '';
  }

  read(): string {
    if (this.peek() === '') this.fail('the text ends before the END of the module');
    return this.tokens[this.at++];
  }

  /** Reads the token if it is next. */
  accept(token: string): boolean {
    if (this.tokens[this.at] !== token) return false;
    this.at++;
    return true;
  }

  expect(token: string, what = `"${token}"`): void {
    if (!this.accept(token)) this.expected(what);
  }

  readIf(test: (token: string) => boolean, what: string): string {
    return test(this.peek()) ? this.read() : this.expected(what);
  }

  /** Skips one token, or a bracket with all that it holds. */
  skip(): void {
    const open: string[] = [];
    do {
      const token = this.peek();
      const closer = CLOSERS.get(token);
      if (closer !== undefined) open.push(closer);
      else if (open.length > 0 && (isCloser(token) || token === '' || token === '::=')) {
        if (token !== open.at(-1)) this.expected(`"${open.at(-1)}"`);
        open.pop();
      }
      this.read();
    } while (open.length > 0);
  }

  /** Reads a pair of braces with all that they hold. */
  block(): Block {
    const start = this.at;
    if (this.peek() !== '{') this.expected('"{"');
    this.skip();
    return { kind: 'block', words: this.tokens.slice(start, this.at) };
  }

  /** Skips to the next of `stops`, or to the bracket that closes what the cursor is in. */
  skipTo(...stops: string[]): void {
    for (let token = this.peek(); !stops.includes(token) && !isCloser(token); token = this.peek()) {
      if (token === '::=') this.expected(`"${stops[0]}"`);
      this.skip();
    }
  }

  /** Runs a part of the grammar that may hold itself. */
  nested<Result>(parse: () => Result): Result {
    if (++this.depth > MAX_NESTING) this.fail(`the definition nests deeper than the limit of ${MAX_NESTING} levels`);
    const result = parse();
    this.depth--;
    return result;
  }

  expected(what: string): never {
    const token = this.peek();
    const found = token === '' ? 'the end of the text' : isString(token) ? 'a string' : quoted(token);
    return this.fail(`expected ${what} but found ${found}`);
  }

  fail(message: string): never {
    throw new UsageError(`${this.placeOf(this.at)}: ${message}`);
  }
}

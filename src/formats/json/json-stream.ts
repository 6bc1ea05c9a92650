import { textSizeError } from '../../base/limits.js';
import { dataError } from '../../base/problem.js';
import { countLines } from '../../base/words.js';

function isJsonSoFar(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch (error) {
    const { message } = error as SyntaxError;
    return message.includes('end of JSON') || Number(/position (\d+)/.exec(message)?.[1]) >= text.length;
  }
}

/** Parses JSON that starts on `firstLine`. A syntax error is a DataError that gives its line. */
export function parseJson(text: string, firstLine = 1): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // V8 gives no position for most errors, so it is found by halving.
    let [good, bad] = [0, text.length + 1];
    while (bad - good > 1) {
      const middle = (good + bad) >>> 1;
      if (isJsonSoFar(text.slice(0, middle))) good = middle;
      else bad = middle;
    }
    const column = good - text.lastIndexOf('\n', good - 1);
    const what =
      good === text.length ? 'the JSON ends too early' : `${JSON.stringify(text[good])} is not valid JSON here`;
    throw dataError('input/format', `line ${firstLine + countLines(text, good)}, column ${column}: ${what}`);
  }
}

/** Cuts pushed text into top-level JSON values, whether each is on one line or pretty-printed. */
export class JsonSplitter {
  private pending = '';
  private depth = 0;
  private isInString = false;
  private isEscaped = false;
  private line = 1;

  constructor(
    private readonly onValue: (value: unknown, line: number, text: string) => void,
    private readonly maxSize: number,
  ) {}

  push(text: string): void {
    let start = 0;
    for (let at = 0; at < text.length; at++) {
      const character = text[at];
      if (this.isInString) {
        this.isInString = this.isEscaped || character !== '"';
        this.isEscaped = !this.isEscaped && character === '\\';
      } else if (character === '"') {
        this.isInString = true;
      } else if (character === '{' || character === '[') {
        this.depth++;
      } else if (
        character === '\n'
          ? this.depth <= 0 && /\S/.test(this.pending + text.slice(start, at))
          : (character === '}' || character === ']') && --this.depth <= 0
      ) {
        this.emit(this.pending + text.slice(start, at + 1));
        start = at + 1;
      }
    }
    this.pending += text.slice(start);
    if (this.pending.length > this.maxSize) throw textSizeError(this.maxSize);
  }

  end(): void {
    if (this.pending.trim() !== '') this.emit(this.pending);
  }

  private emit(text: string): void {
    const { line } = this;
    this.pending = '';
    this.line += countLines(text, text.length);
    this.onValue(parseJson(text, line), line + countLines(text, text.search(/\S/)), text);
  }
}

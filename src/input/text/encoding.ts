/** Text as editors and shells save it: UTF-8 or a code page, with or without a BOM, or UTF-16 in either byte order. */
import { concat, copyOf, NO_BYTES, startsWith } from '../../base/bytes.js';
import { dataError } from '../../base/problem.js';
import { decodeUtf8 } from '../../base/utf8.js';
import { countLines, quoted } from '../../base/words.js';

const SAMPLE_SIZE = 4096;
/** What `decodeUtf8` makes of a byte that is not UTF-8. A U+FFFD that the text itself holds is a character like any other. */
const NOT_UTF8 = /[\udc80-\udcff]/u;
const UTF8_BOM = [0xef, 0xbb, 0xbf];
/** Any control character but tab, line feed, form feed, carriage return, a terminal's colours and a final Ctrl-Z. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it looks for
const BINARY = /[^\t\n\f\r\cZ\x1b -\uffff]|\cZ.|\x1b[^[]/gs;
/** A log may print a buffer as a string now and then, but not in its first characters. */
const Stray = { NotBefore: 32, OnceIn: 100 } as const;

function wideEncoding(head: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (startsWith(head, [0xff, 0xfe])) return 'utf-16le';
  if (startsWith(head, [0xfe, 0xff])) return 'utf-16be';
  if (head.length < 8) return undefined;
  const isWide = (zeroAt: number): boolean =>
    head.subarray(0, 16).every((byte, index) => (index % 2 === zeroAt ? byte === 0 : byte >= 9 && byte < 0x7f));
  return isWide(1) ? 'utf-16le' : isWide(0) ? 'utf-16be' : undefined;
}

export function isText(head: Uint8Array, mayHaveStrays: boolean): boolean {
  if (wideEncoding(head) !== undefined || startsWith(head, UTF8_BOM)) return true;
  if (head.subarray(0, Stray.NotBefore).some((byte) => byte < 9)) return false;
  const sample = decodeUtf8(head.subarray(0, SAMPLE_SIZE));
  const undecodable = sample.split(NOT_UTF8).length - 1;
  const controls = sample.match(BINARY)?.length ?? 0;
  const isLog = mayHaveStrays && sample.includes('\n') && sample.search(BINARY) >= Stray.NotBefore;
  return (
    head.length > 0 &&
    undecodable * 10 < sample.length &&
    (controls === 0 || (isLog && controls * Stray.OnceIn < sample.length))
  );
}

type Decode = (bytes: Uint8Array, isLast: boolean) => string;

function unfinishedUtf8(bytes: Uint8Array): number {
  for (let size = 1; size <= 3 && bytes[bytes.length - size] >= 0x80; size++) {
    const byte = bytes[bytes.length - size];
    if (byte >= 0xc0) return size < (byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4) ? size : 0;
  }
  return 0;
}

/** Holds back an unfinished character at the end of a chunk, until the next one. */
function losslessUtf8(): Decode {
  let held = NO_BYTES;
  return (chunk, isLast) => {
    const bytes = held.length > 0 ? concat([held, chunk]) : chunk;
    const end = bytes.length - (isLast ? 0 : unfinishedUtf8(bytes));
    held = copyOf(bytes, end);
    return decodeUtf8(bytes, 0, end);
  };
}

function named(encoding: string): Decode {
  try {
    const decoder = new TextDecoder(encoding);
    return (bytes, isLast) => decoder.decode(bytes, { stream: !isLast });
  } catch {
    throw dataError('input/format', `the encoding ${quoted(encoding)} is unknown; save the file as UTF-8`);
  }
}

function decoderFor(head: Uint8Array): Decode {
  const wide = wideEncoding(head);
  if (wide !== undefined) return named(wide);
  const declared = /^\s*<\?xml[^>]*encoding=["']([\w-]+)/i.exec(decodeUtf8(head.subarray(0, 200)))?.[1];
  if (declared !== undefined && !/^(utf|(us-)?ascii)/i.test(declared)) return named(declared);
  return losslessUtf8();
}

/** Decodes pushed bytes, in the encoding that the first of them show. Bytes that are not UTF-8 stay recognisable. */
export class TextReader {
  private decoder: Decode | undefined = undefined;

  decode(bytes: Uint8Array, isLast = false): string {
    if (this.decoder !== undefined) return this.decoder(bytes, isLast);
    this.decoder = decoderFor(bytes);
    const text = this.decoder(bytes, isLast).replace(/^\ufeff/, '');
    if (
      (wideEncoding(bytes) !== undefined || startsWith(bytes, UTF8_BOM)) &&
      text.slice(0, SAMPLE_SIZE).search(BINARY) >= 0
    ) {
      throw dataError(
        'input/format',
        "this is binary data that was saved as text, as PowerShell's `>` does, and bytes were lost; " +
          "save it again with the program's own option (`-w FILE`, `-o FILE`), or redirect in cmd.exe",
      );
    }
    return text;
  }
}

/** Passes text on up to the first byte that was not UTF-8. Which code page was meant cannot be told, so it is refused. */
export function onlyUnicode(take: (text: string) => void): (text: string) => void {
  let line = 1;
  return (text) => {
    const bad = text.search(NOT_UTF8);
    const good = bad < 0 ? text : text.slice(0, bad);
    take(good);
    line += countLines(good);
    if (bad >= 0) throw dataError('input/format', `line ${line}: this is not UTF-8; save the file as UTF-8`);
  };
}

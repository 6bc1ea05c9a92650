/** Text as editors and shells save it: UTF-8 or a code page, with or without a BOM, or UTF-16 in either byte order. */
import { startsWith } from '../../base/bytes.js';
import { dataError } from '../../base/problem.js';

const SAMPLE_SIZE = 4096;
const UTF8_BOM = [0xef, 0xbb, 0xbf];
/** Any control character but tab, line feed, form feed, carriage return, and the Ctrl-Z that ends a DOS file. */
const BINARY = /[^\t\n\f\r\cZ -\uffff]|\cZ./s;

function wideEncoding(head: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (startsWith(head, [0xff, 0xfe])) return 'utf-16le';
  if (startsWith(head, [0xfe, 0xff])) return 'utf-16be';
  if (head.length < 8) return undefined;
  const isWide = (zeroAt: number): boolean =>
    head.subarray(0, 16).every((byte, index) => (index % 2 === zeroAt ? byte === 0 : byte >= 9 && byte < 0x7f));
  return isWide(1) ? 'utf-16le' : isWide(0) ? 'utf-16be' : undefined;
}

export function isText(head: Uint8Array): boolean {
  if (wideEncoding(head) !== undefined || startsWith(head, UTF8_BOM)) return true;
  if (head.subarray(0, 32).some((byte) => byte < 9)) return false;
  const sample = new TextDecoder().decode(head.subarray(0, SAMPLE_SIZE));
  const undecodable = sample.split('\ufffd').length - 1;
  return head.length > 0 && !BINARY.test(sample) && undecodable * 10 < sample.length;
}

/** Decodes pushed bytes, in the encoding that the first of them show. */
export class TextReader {
  private decoder: InstanceType<typeof TextDecoder> | undefined = undefined;
  private swapsBytes = false;
  private oddByte: number[] = [];

  decode(bytes: Uint8Array): string {
    if (this.decoder !== undefined) return this.decoder.decode(this.ordered(bytes), { stream: true });
    const wide = wideEncoding(bytes);
    // Node builds without full ICU know only the little-endian form.
    this.swapsBytes = wide === 'utf-16be';
    this.decoder = new TextDecoder(wide === undefined ? 'utf-8' : 'utf-16le');
    const text = this.decode(bytes);
    if ((wide !== undefined || startsWith(bytes, UTF8_BOM)) && BINARY.test(text.slice(0, SAMPLE_SIZE))) {
      throw dataError(
        'input/format',
        "this is binary data that was saved as text, as PowerShell's `>` does, and bytes were lost; " +
          "save it again with the program's own option (`-w FILE`, `-o FILE`), or redirect in cmd.exe",
      );
    }
    return text;
  }

  private ordered(bytes: Uint8Array): Uint8Array {
    if (!this.swapsBytes) return bytes;
    const joined = Buffer.concat([Uint8Array.from(this.oddByte), bytes]);
    const even = joined.length & ~1;
    this.oddByte = [...joined.subarray(even)];
    return joined.subarray(0, even).swap16();
  }
}

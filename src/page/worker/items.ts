/** The items that `dump` gives for one message, in one flat list, and where their bytes lie. */
import { attempt, type Problem } from '../../base/problem.js';
import { encodeUtf8 } from '../../base/utf8.js';
import type { Message } from '../../codec/message.js';
import { type Platform, resultsOf } from '../../commands/library/call.js';
import type { PageSettings } from '../../formats/html/recording-layout.js';
import type { DumpItem, DumpMessage } from '../../formats/json/results.js';

/** The offsets of one TLV. `end` is that of its contents, without any end-of-contents octets. */
export interface Extent {
  readonly tag: number;
  readonly length: number;
  readonly contents: number;
  readonly end: number;
  readonly isIndefinite: boolean;
}

export interface Items {
  /** Parents first. */
  readonly items: readonly DumpItem[];
  readonly depths: readonly number[];
  readonly error: Problem | undefined;
}

const ONE_MESSAGE: Platform<Message> = {
  inputs: (message) => [
    { name: message.input, isLive: false, read: async (sink) => void attempt(() => sink.message(message)) },
  ],
  load: (text) => [{ name: 'text', bytes: encodeUtf8(text) }],
};

export async function itemsIn(message: Message, { limits }: PageSettings): Promise<Items> {
  const items: DumpItem[] = [];
  const depths: number[] = [];
  let error: Problem | undefined;
  const options = { ...limits, onProblem: () => undefined };
  for await (const dumped of resultsOf<Message, DumpMessage>(ONE_MESSAGE, 'dump', [message], options)) {
    const open = [(dumped.values ?? []).values()];
    while (open.length > 0) {
      const { value: item } = open[open.length - 1].next();
      if (item === undefined) open.pop();
      else {
        items.push(item);
        depths.push(open.length - 1);
        const below = item.children ?? item.nested;
        if (below?.length) open.push(below.values());
      }
    }
    error = dumped.error;
  }
  return { items, depths, error };
}

/** Of the TLV at `tag`, which the library has read already (X.690 8.1.2, 8.1.3). An indefinite one ends at Infinity. */
export function extentAt(bytes: Uint8Array, origin: number, tag: number): Extent {
  let at = tag - origin;
  if ((bytes[at++] & 0x1f) === 0x1f) while (bytes[at++] & 0x80);
  const [first, length] = [bytes[at], origin + at];
  const digits = bytes.subarray(at + 1, at + 1 + (first > 0x80 ? first & 0x7f : 0));
  const contents = length + 1 + digits.length;
  const size = first < 0x80 ? first : digits.reduce((sum, digit) => sum * 256 + digit, 0);
  const isIndefinite = first === 0x80;
  return { tag, length, contents, end: isIndefinite ? Number.POSITIVE_INFINITY : contents + size, isIndefinite };
}

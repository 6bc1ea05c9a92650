/** The names of what a selector keeps of a named value. Without its siblings, a field cannot be told by its place. */
import { attempt } from '../../base/problem.js';
import { namingOf } from '../../codec/asn1/value-naming.js';
import { NO_SCHEMA } from '../../codec/ber/schema.js';
import type { Message } from '../../codec/message.js';
import type { Payload } from '../../codec/payload.js';
import { shapeText } from '../../formats/text/shape-text.js';
import { Items } from '../worker/items.js';
import { style } from '../worker/painting.js';

/** Of each item: where it starts, where its contents start, and how many bytes a primitive has. */
function spansOf(payload: Payload): (readonly [offset: number, contents: number, size: number])[] {
  const spans: (readonly [number, number, number])[] = [];
  attempt(() =>
    payload.read({
      schema: NO_SCHEMA,
      read: (reader) => {
        while (reader.next()) {
          const { offset, contentOffset, isContainer, length } = reader.item;
          if (!reader.isAtEnd) spans.push([offset, contentOffset, isContainer ? 0 : length]);
        }
      },
    }),
  );
  return spans;
}

/** By the offsets in `rewritten`, which has the items of `cut` without gaps, how `whole` words each. */
export function fieldNames(whole: Message, cut: Payload, rewritten: Payload): Record<number, string> {
  const { all } = new Items(whole);
  const after = spansOf(rewritten);
  const names: Record<number, string> = {};
  let next = 0;
  for (const [index, [offset, contents, size]] of spansOf(cut).slice(0, after.length).entries())
    for (; all[next]?.offset < contents + size; next++) {
      const { shape, offset: at } = all[next];
      if (at >= offset && namingOf(shape))
        names[at === offset ? after[index][0] : after[index][1] + at - contents] = shapeText(shape, style);
    }
  return names;
}

/** Under modules, an item of a JSON dump may be edited by its `decoded`. Only its place tells which type that has. */
import { toHex } from '../../base/bytes.js';
import { attempt, UsageError } from '../../base/problem.js';
import { decodedOf, fromDecoded } from '../../codec/asn1/decoded.js';
import { namingOf } from '../../codec/asn1/value-naming.js';
import { BerReader } from '../../codec/ber/ber-reader.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import { nestedValueStart } from '../../codec/ber/nested.js';
import type { Names } from '../../codec/ber/schema.js';
import { checkDecoded, disagree, isDecodedEdited, isOnlyDecoded } from './readings.js';

type JsonItem = {
  readonly children?: JsonItem[];
  readonly nested?: JsonItem[];
  readonly name?: unknown;
  readonly alternative?: unknown;
  readonly decoded?: unknown;
  hex?: string;
};

function settle(json: JsonItem, { item: { shape, start, end }, bytes }: Cursor, doubt: (text: string) => void): void {
  if (!isOnlyDecoded(json)) {
    const said = decodedOf(shape, bytes, start, end);
    if (namingOf(shape) === undefined) checkDecoded(json, toHex(bytes, start, end), doubt);
    else if (isDecodedEdited(json) !== false && JSON.stringify(said) !== JSON.stringify(json.decoded))
      disagree('value', 'decoded');
    return;
  }
  if (shape.base < 0) throw new UsageError('the modules give this item no type, so it needs a "value"');
  json.hex = toHex(fromDecoded(shape, json.decoded));
}

/**
 * Reads `draft`, which `items` were encoded to, beside them, and gives `hex` to each that has only a `decoded`. After
 * a UsageError, `path` is the JSON path of the item.
 */
export function settleDecoded(
  items: readonly unknown[],
  draft: Uint8Array,
  names: Names,
  path: string[],
  doubt: (text: string) => void,
): void {
  const reader = new BerReader(draft);
  const open = [{ key: 'values', items: items as readonly JsonItem[], next: 0 }];
  reader.schema = names('ber');
  attempt(() => {
    while (reader.next()) {
      const { depth, shape, isContainer } = reader.item;
      if (reader.isAtEnd) continue;
      open.length = depth + 1;
      path.length = depth;
      const level = open[depth];
      path.push(`.${level.key}[${level.next}]`);
      const json = level.items[level.next++] ?? {};
      const [name, ...alternatives] = namingOf(shape)?.names ?? [];
      const isRenamed =
        (json.name ?? name) !== name || (json.alternative ?? alternatives.join('.')) !== alternatives.join('.');
      if (name !== undefined && isRenamed)
        doubt(
          `by its "tag" and its place this is ${[name, ...alternatives].join('.')}; an edit of a name changes no bytes`,
        );
      const prefix = shape.holdsBer && json.nested ? nestedValueStart(reader) : -1;
      if (prefix >= 0) reader.enter(prefix, shape.inside);
      if (prefix >= 0) open.push({ key: 'nested', items: json.nested ?? [], next: 0 });
      else if (isContainer) open.push({ key: 'children', items: json.children ?? [], next: 0 });
      else if (json.decoded !== undefined && json.nested === undefined) settle(json, reader, doubt);
    }
  });
  path.length = 0;
}

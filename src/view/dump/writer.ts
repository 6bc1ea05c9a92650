/** What the three formats of `dump` have in common. */
import { MAX_PATH_LENGTH } from '../../base/limits.js';
import type { Problem } from '../../base/problem.js';
import { universalNumber } from '../../ber/tag.js';
import type { DeviceElement } from '../../device/element.js';
import { type GlowCursor, pathOf } from '../../glow/cursor.js';
import { GLOW_FIELDS, GLOW_TYPES } from '../../glow/dtd.js';
import type { Message, Place } from '../../input/message.js';
import type { S101Packet } from '../../s101/decoder.js';

/** The calls come in the order of the input, each with the cursor on its item. */
export interface DumpWriter {
  /** Called before each of several inputs. */
  file(name: string): void;
  packet(packet: S101Packet, place: Place): void;
  /** `root` is that of the message's device, where names are known from other messages. */
  begin(message: Message, root: DeviceElement | undefined): void;
  /** A container, whose items follow unless `isOmitted`. Either way `close` is called for it. */
  open(cursor: GlowCursor, isOmitted: boolean): void;
  /** The contents are at `start` in the cursor's buffer. If `holdsBer`, its items and a call of `close` follow. */
  primitive(cursor: GlowCursor, start: number, holdsBer: boolean): void;
  /** `joinedText` is the whole of a string that came in pieces. */
  close(cursor: GlowCursor, joinedText: Uint8Array | undefined): void;
  /** Something is wrong with the item that was last opened, written or closed. */
  note(problem: Problem): void;
  /** Ends the message, and all containers that `failure` left open. */
  end(failure: Problem | undefined): void;
  finish(): void;
}

/** Glow types, then universal types up to this number, index a cache of labels. */
const UNIVERSAL_TYPES = 40;
const TYPE_SLOTS = GLOW_TYPES.length + UNIVERSAL_TYPES;

/** Labels for the items that make up nearly all of any input: known fields with known types, and plain TLVs. */
export class LabelCache<Cached> {
  private readonly ofFields: (Cached | undefined)[] = new Array(TYPE_SLOTS * GLOW_FIELDS.length);
  private readonly ofTags: (Cached | undefined)[] = new Array(2 * 256);

  constructor(private readonly make: (cursor: GlowCursor) => Cached) {}

  of(cursor: GlowCursor): Cached {
    const { field, type, inner, outer } = cursor;
    let cache = this.ofFields;
    let key = -1;
    if (outer === undefined) {
      cache = this.ofTags;
      if (field === undefined && type === undefined && inner.tagNumber < 32) {
        key =
          (cursor.pairsTags ? 256 : 0) + inner.tagClass * 64 + (inner.constructed ? 32 : 0) + Number(inner.tagNumber);
      }
    } else if (field !== undefined && !cursor.sharesOuter) {
      const number = universalNumber(inner);
      if (type?.innerNumber === cursor.innerNumber) key = field.id * TYPE_SLOTS + type.id;
      else if (!inner.constructed && number >= 0 && number < UNIVERSAL_TYPES)
        key = field.id * TYPE_SLOTS + GLOW_TYPES.length + number;
    }
    if (key < 0) return this.make(cursor);
    cache[key] ??= this.make(cursor);
    return cache[key] as Cached;
  }
}

/** The name of the element that the current `path` or `number` stands for, if any part of it is known. */
export function elementNameAt(cursor: GlowCursor, root: DeviceElement): string | undefined {
  const { field, parent } = cursor;
  if (field === undefined || parent === undefined) return undefined;
  const isNumber = field.name === 'number' && parent === parent.element;
  if (!isNumber && field.name !== 'path' && field.name !== 'basePath' && field.name !== 'templateReference')
    return undefined;
  const path = isNumber ? pathOf(parent).split('.').map(Number) : cursor.value();
  if (!Array.isArray(path) || path.length > MAX_PATH_LENGTH) return undefined;
  const element = root.descend(path);
  if (isNumber) return element.identifier;
  return element.identifier || element.lineage().some(({ identifier }) => identifier) ? element.name : undefined;
}

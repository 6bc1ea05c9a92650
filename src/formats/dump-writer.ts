/** What the three formats of `dump` have in common. */
import { MAX_PATH_LENGTH } from '../base/limits.js';
import type { Problem } from '../base/problem.js';
import { LONG_TAG } from '../codec/ber/header.js';
import { InnerNumber } from '../codec/ember/ember-id.js';
import { decodePrimitive } from '../codec/ember/primitive.js';
import { type GlowCursor, type ItemShape, pathOf } from '../codec/glow/cursor.js';
import { GLOW_FIELDS, GLOW_TYPES } from '../codec/glow/dtd.js';
import type { Shape, Tape } from '../codec/glow/tape.js';
import type { Link, Message, Place } from '../codec/message.js';
import type { S101Packet } from '../codec/s101/decoder.js';
import type { DeviceElement } from '../model/device/element.js';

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
  /** Whether `items` may be called. */
  readonly takesTape: boolean;
  /** All items of the container that was just opened, whose depth is `depth`. */
  items(tape: Tape, depth: number): void;
  /** `joinedText` is the whole of a string that came in pieces. */
  close(cursor: GlowCursor, joinedText: Uint8Array | undefined): void;
  /** Something is wrong with the item that was last opened, written or closed. */
  note(problem: Problem): void;
  /** Ends the message, and all containers that `failure` left open. */
  end(failure: Problem | undefined): void;
  finish(): void;
}

/** The primitive universal types with a tag of one byte, and then the Glow types, index a cache of labels. */
const UNIVERSAL_TYPES = LONG_TAG;
const ABSOLUTE_PATHS = ['path', 'basePath', 'templateReference'];
const TYPE_SLOTS = GLOW_TYPES.length + UNIVERSAL_TYPES;

/** Labels for the items that make up nearly all of any input: known fields with known types, and plain TLVs. */
export class LabelCache<Cached> {
  private readonly ofFields: (Cached | undefined)[] = new Array(TYPE_SLOTS * GLOW_FIELDS.length);
  private readonly ofShapes: (Cached | undefined)[] = [];
  private readonly ofTags: (Cached | undefined)[] = new Array(2 * 256);

  constructor(private readonly make: (shape: ItemShape) => Cached) {}

  ofShape(shape: Shape): Cached {
    const { ofShapes } = this;
    while (shape.id >= ofShapes.length) ofShapes.push(undefined);
    const known = ofShapes[shape.id];
    if (known !== undefined) return known;
    const made = this.of(shape);
    ofShapes[shape.id] = made;
    return made;
  }

  of(cursor: ItemShape): Cached {
    const { field, type, inner, outer } = cursor;
    let cache = this.ofFields;
    let key = -1;
    if (outer === undefined) {
      cache = this.ofTags;
      if (field === undefined && type === undefined && inner.tagSize === 1) {
        key = (cursor.pairsTags ? 256 : 0) + inner.firstByte;
      }
    } else if (field !== undefined && !cursor.sharesOuter) {
      if (inner.firstByte < UNIVERSAL_TYPES) key = field.id * TYPE_SLOTS + inner.firstByte;
      else if (type?.innerNumber === cursor.innerNumber) key = field.id * TYPE_SLOTS + UNIVERSAL_TYPES + type.id;
    }
    if (key < 0) return this.make(cursor);
    cache[key] ??= this.make(cursor);
    return cache[key] as Cached;
  }
}

/** What a heading says about one direction of a connection, made again only when that changes. */
export class PerSender<Cached> {
  private readonly known = new WeakMap<
    Link,
    ({ readonly like: Pick<Message, 'sender' | 's101'>; readonly cached: Cached } | undefined)[]
  >();

  constructor(private readonly make: (message: Message) => Cached) {}

  of(message: Message): Cached {
    const { link, side = 0, sender, s101 } = message;
    if (link === undefined) return this.make(message);
    const sides = this.known.get(link) ?? [];
    const { like, cached } = sides[side] ?? {};
    const was = like?.s101;
    const isSame =
      like?.sender === sender &&
      was?.slot === s101?.slot &&
      was?.glowVersion === s101?.glowVersion &&
      was?.framing === s101?.framing;
    if (cached !== undefined && isSame) return cached;
    const details = s101 && { slot: s101.slot, glowVersion: s101.glowVersion, framing: s101.framing };
    const made = this.make(message);
    sides[side] = { like: { sender, s101: details }, cached: made };
    this.known.set(link, sides);
    return made;
  }
}

/** The name of the element that a path leads to, if any part of it is known. */
export function nameOfPath(
  { field, innerNumber }: ItemShape,
  bytes: Uint8Array,
  start: number,
  end: number,
  root: DeviceElement,
): string | undefined {
  if (innerNumber !== InnerNumber.RelativeObjectIdentifier || !ABSOLUTE_PATHS.includes(field?.name ?? ''))
    return undefined;
  const path = decodePrimitive(innerNumber, bytes, start, end);
  if (!Array.isArray(path) || path.length > MAX_PATH_LENGTH) return undefined;
  const element = root.descend(path);
  return element.identifier || element.lineage().some(({ identifier }) => identifier) ? element.name : undefined;
}

/** For the current primitive, whose contents are at `start`: the name of a path, or the identifier of a `number`. */
export function elementNameAt(cursor: GlowCursor, start: number, root: DeviceElement): string | undefined {
  const { field, parent, ber, inner } = cursor;
  if (field?.name !== 'number' || parent === undefined || parent !== parent.element) {
    return nameOfPath(cursor, ber.buffer.buffer, start, start + inner.length, root);
  }
  const path = pathOf(parent).split('.').map(Number);
  return path.length > MAX_PATH_LENGTH ? undefined : root.descend(path).identifier;
}

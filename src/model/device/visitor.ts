/** What a GlowWalk tells of a message as it reads it. */
import type { Primitive } from '../../codec/ember/primitive.js';
import type { GlowRecord } from '../../codec/glow/record.js';
import type { DeviceElement } from './element.js';
import type { Stream } from './stream.js';

export interface GlowVisitor {
  /** The element's number has come back under another identifier. The next call of `element` gives its successor. */
  replacing?(element: DeviceElement): void;
  /**
   * The fields of an element, before they are merged. Fields that follow the children come in a second call.
   * `hasChildren` says whether the message holds a collection of them.
   */
  element?(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void;
  /** The same fields, once they are merged. */
  merged?(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void;
  /** The end of the element's children, of which the message held `count`. The root has them too. */
  childrenEnd?(element: DeviceElement, count: number): void;
  command?(element: DeviceElement, command: GlowRecord): void;
  streamEntry?(identifier: number, value: Primitive, stream: Stream | undefined, offset: number): void;
  result?(result: GlowRecord): void;
}

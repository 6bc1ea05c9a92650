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

/** Tells two visitors of one walk, each thing to the first before the second. */
export class VisitorPair implements GlowVisitor {
  constructor(
    private readonly first: GlowVisitor,
    private readonly second: GlowVisitor,
  ) {}

  replacing(element: DeviceElement): void {
    this.first.replacing?.(element);
    this.second.replacing?.(element);
  }

  element(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void {
    this.first.element?.(element, record, hasChildren);
    this.second.element?.(element, record, hasChildren);
  }

  merged(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void {
    this.first.merged?.(element, record, hasChildren);
    this.second.merged?.(element, record, hasChildren);
  }

  childrenEnd(element: DeviceElement, count: number): void {
    this.first.childrenEnd?.(element, count);
    this.second.childrenEnd?.(element, count);
  }

  command(element: DeviceElement, command: GlowRecord): void {
    this.first.command?.(element, command);
    this.second.command?.(element, command);
  }

  streamEntry(identifier: number, value: Primitive, stream: Stream | undefined, offset: number): void {
    this.first.streamEntry?.(identifier, value, stream, offset);
    this.second.streamEntry?.(identifier, value, stream, offset);
  }

  result(result: GlowRecord): void {
    this.first.result?.(result);
    this.second.result?.(result);
  }
}

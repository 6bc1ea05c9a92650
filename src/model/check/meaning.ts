/** The rules of Glow that need the device: what an element says against its siblings and its own description. */
import { MAX_PENDING_REQUESTS } from '../../base/limits.js';
import { quoted } from '../../base/words.js';
import { type Fault, fault } from '../../codec/ber/contents.js';
import type { Primitive } from '../../codec/ember/primitive.js';
import { Key } from '../../codec/glow/dtd.js';
import { asInteger, asPrimitive, asRecord, type GlowRecord, recordsIn } from '../../codec/glow/record.js';
import { CommandNumber } from '../../codec/glow/requests.js';
import { type Place, placeOf } from '../../codec/message.js';
import type { Device } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import type { GlowVisitor } from '../device/glow-walk.js';
import type { Stream } from '../device/stream.js';
import { checkSchemas, type Schema } from './device-schema.js';
import { connectionFault, signalsFault, totalFault } from './route-rules.js';
import { Siblings } from './siblings.js';
import { scalingFault, streamFault, tupleFault, valueFault } from './value-rules.js';

export type MeaningReport = (found: Fault, place: Place, offset: number, element: DeviceElement | undefined) => void;

const LETTER_FIRST = /^[\p{L}_]/u;

function isWellFormed(identifier: string): boolean {
  const lowerCase = identifier.charCodeAt(0) | 0x20;
  return ((lowerCase >= 0x61 && lowerCase <= 0x7a) || LETTER_FIRST.test(identifier)) && !identifier.includes('/');
}

/** Checks the messages of one device. */
export class MeaningChecker implements GlowVisitor {
  /** Whether the input has come back to a subtree that was let go, so that findings may be missing. */
  hasReturned = false;
  private hasReleased = false;
  /** Children that a subtree lacked when it was let go. They are missing only if the input never returns. */
  private readonly lacking: Parameters<MeaningReport>[] = [];
  private place: Place = { input: '' };
  private readonly siblings = new Map<DeviceElement, Siblings>();
  private lastSiblings: Siblings | undefined = undefined;
  /** Pairs with one identifier. The rest of the message may yet rename one of them. */
  private readonly namesakes: [DeviceElement, DeviceElement, string, number][] = [];
  /** Elements with a schema whose children a capture has listed, rather than just updated. */
  private readonly listed = new Set<DeviceElement>();
  private messages = 0;
  private isRedefined = false;
  /** Elements that are judged once all is known, with where they were last described. */
  private readonly deferred = new Map<DeviceElement, [Place, number]>();
  private readonly calls = new Map<string, DeviceElement>();
  private readonly asked = new Set<string>();

  constructor(
    readonly device: Device,
    private readonly schemas: readonly Schema[],
    private readonly onFault: MeaningReport,
    /** Past this many elements in a bare file, a finished subtree is checked and let go, so that memory stays flat. */
    private readonly keptElements: number,
  ) {}

  begin(place: Place): void {
    this.reportNamesakes();
    this.place = placeOf(place);
    this.messages++;
    this.hasReturned ||= this.hasReleased;
  }

  /** One element may well be reported twice in a message, but not under two names or as two kinds. */
  element(element: DeviceElement, { contents, type }: GlowRecord): void {
    const earlier = element.lastMention === this.messages ? element.contents : undefined;
    const before = earlier?.identifier;
    const now = contents?.identifier;
    this.isRedefined =
      earlier !== undefined &&
      contents !== undefined &&
      (element.ownKind !== type.kind || (before ?? now) !== (now ?? before));
    if (contents !== undefined) element.lastMention = this.messages;
    // The routes of a matrix follow its children, and are no return to it.
    if (this.hasReleased && (type.isQualified || (now === undefined && element.routing === undefined))) {
      const steps = type.isQualified ? element.lineage() : [element];
      this.hasReturned ||= steps.some((step) => this.siblingsOf(step).mayBeReleased(step.number));
    }
  }

  merged(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void {
    const { contents } = record;
    const isRequest = this.place.sender === 'consumer';
    // The element inside a template repeats the template's number.
    const isInTemplate = element.template !== undefined && record.type.kind !== 'template';
    if (!isRequest && !isInTemplate && record.values[0] !== undefined)
      this.checkNumber(element, record, contents, hasChildren);
    if (contents !== undefined) this.checkContents(element, contents, isRequest);
    if (record.type.kind === 'matrix') {
      this.report(signalsFault(element, record), record.offset, element);
      for (const connection of recordsIn(record.get('connections'))) {
        this.report(connectionFault(element, connection, isRequest), connection.offset, element);
      }
    }
    if (isRequest) return;
    const mayHaveSchema = hasChildren || record.type.kind !== 'parameter';
    if (
      record.type.kind === 'matrix' ||
      (mayHaveSchema && (contents?.get('schemaIdentifiers') || contents?.get(Key.templateReference)))
    ) {
      this.deferred.set(element, [this.place, record.offset]);
      if (hasChildren || this.place.link?.endpoints === undefined) this.listed.add(element);
    }
    // An empty node answers GetDirectory with itself and no contents.
    if (this.asked.size > 0 && this.asked.delete(element.path) && contents === undefined)
      element.children ??= new Map();
  }

  childrenEnd(element: DeviceElement): void {
    this.siblings.get(element)?.endCollection();
    if (this.place.link === undefined && element.state.size > this.keptElements && !element.state.hasTemplates)
      this.release(element);
  }

  command(element: DeviceElement, command: GlowRecord): void {
    const number = command.get('number');
    if (number === CommandNumber.GetDirectory && this.deferred.has(element)) {
      this.asked.add(element.path);
      this.listed.add(element);
    }
    if (number !== CommandNumber.Invoke) return;
    const invocation = asRecord(command.get('invocation'));
    this.report(tupleFault(element, 'arguments', invocation?.get('arguments')), command.offset, element);
    if (this.calls.size >= MAX_PENDING_REQUESTS) this.calls.clear();
    this.calls.set(this.callKey(invocation), element);
  }

  result(result: GlowRecord): void {
    const callee = this.calls.get(this.callKey(result));
    this.calls.delete(this.callKey(result));
    if (callee === undefined || result.get('success') === false) return;
    this.report(tupleFault(callee, 'result', result.get('result')), result.offset, callee);
  }

  streamEntry(_identifier: number, value: Primitive, stream: Stream | undefined, offset: number): void {
    const [found, parameter] = (stream && streamFault(stream, value)) ?? [];
    this.report(found, offset, parameter);
  }

  /** Call at the end of the input. */
  finish(): void {
    this.reportNamesakes();
    this.device.settle();
    if (!this.hasReturned) for (const finding of this.lacking) this.onFault(...finding);
    for (const element of this.deferred.keys()) this.judge(element, false);
  }

  private checkNumber(
    element: DeviceElement,
    record: GlowRecord,
    contents: GlowRecord | undefined,
    hasChildren: boolean,
  ): void {
    const isWhole = contents?.identifier !== undefined || !(hasChildren || record.type.kind === 'matrix');
    const isRepeated =
      (isWhole && !record.type.isQualified && this.siblingsOf(element).addNumber(element.number)) || this.isRedefined;
    if (isRepeated)
      this.report(
        fault('glow/repeated-number', `two siblings have the number ${element.number}`),
        record.offset,
        element,
      );
  }

  private checkContents(element: DeviceElement, contents: GlowRecord, isRequest: boolean): void {
    const { offset } = contents;
    const identifier = contents.identifier;
    if (identifier !== undefined && !isRequest) this.checkIdentifier(element, identifier, offset);
    if (element.kind !== 'parameter') return;
    const value = asPrimitive(contents.get(Key.value));
    if (value !== undefined) this.report(valueFault(element, value, isRequest), offset, element);
    const preset = asPrimitive(contents.get(Key.default));
    if (preset !== undefined) this.report(valueFault(element, preset, true, 'default'), offset, element);
    if (element.field(Key.formula) !== undefined && (contents.get(Key.formula) || contents.get('factor')))
      this.report(scalingFault(element), offset, element);
  }

  private checkIdentifier(element: DeviceElement, identifier: string, offset: number): void {
    if (!isWellFormed(identifier)) {
      const why =
        identifier === '' ? 'is empty' : identifier.includes('/') ? 'holds a /' : 'does not start with a letter or _';
      this.report(fault('glow/identifier', `the identifier ${quoted(identifier)} ${why}`), offset, element);
    }
    const number = this.siblingsOf(element).addIdentifier(identifier, element.number);
    const other = number === undefined || number === element.number ? undefined : element.parent?.child(number);
    if (other !== undefined && identifier !== '') this.namesakes.push([element, other, identifier, offset]);
  }

  private reportNamesakes(): void {
    for (const [element, other, identifier, offset] of this.namesakes.splice(0)) {
      // One that has been let go has no identifier any more.
      if (element.identifier !== identifier || (other.identifier ?? identifier) !== identifier) continue;
      const message = `the identifier ${quoted(identifier)} is also that of its sibling ${other.path}`;
      this.report(fault('glow/repeated-identifier', message), offset, element);
    }
  }

  private siblingsOf({ parent = this.device.root }: DeviceElement): Siblings {
    if (this.lastSiblings?.parent === parent) return this.lastSiblings;
    let siblings = this.siblings.get(parent);
    if (siblings === undefined) {
      siblings = new Siblings(parent);
      this.siblings.set(parent, siblings);
    }
    this.lastSiblings = siblings;
    return siblings;
  }

  private judge(element: DeviceElement, isEarly: boolean): void {
    const [place, offset] = this.deferred.get(element) ?? [this.place, 0];
    this.deferred.delete(element);
    const found = element.routing && totalFault(element);
    if (found !== undefined) this.onFault(found, place, offset, element);
    const isListed = this.listed.delete(element);
    checkSchemas(element, this.schemas, (broken, culprit) => {
      if (broken.rule !== 'schema/missing') this.onFault(broken, place, offset, culprit);
      else if (isListed && isEarly) this.lacking.push([broken, place, offset, culprit]);
      else if (isListed) this.onFault(broken, place, offset, culprit);
    });
  }

  private release(element: DeviceElement): void {
    if (
      this.deferred.size > 0 &&
      element
        .lineage()
        .slice(0, -1)
        .some((above) => this.deferred.has(above))
    )
      return;
    if (this.deferred.has(element) && element.routing === undefined) this.judge(element, true);
    for (const child of element.children?.values() ?? []) this.device.streamOf(child)?.parameters.delete(child);
    this.siblings.delete(element);
    if (this.lastSiblings?.parent === element) this.lastSiblings = undefined;
    if (element.parent !== undefined) this.siblingsOf(element).addReleased(element.number);
    this.hasReleased = true;
    element.children = undefined;
    if (element.routing === undefined) element.parent?.children?.delete(element.number);
  }

  private callKey(record: GlowRecord | undefined): string {
    return `${this.place.link?.labelOf('consumer')} ${asInteger(record?.get('invocationId'))}`;
  }

  private report(found: Fault | undefined, offset: number, element: DeviceElement | undefined): void {
    if (found !== undefined) this.onFault(found, this.place, offset, element);
  }
}

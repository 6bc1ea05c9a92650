/** The rules of Glow that need the device: what an element says against its siblings and its own description. */
import { entryUnder } from '../../base/lists.js';
import { quoted } from '../../base/words.js';
import { type Fault, fault } from '../../codec/ber/contents.js';
import type { Primitive } from '../../codec/ember/primitive.js';
import { Key } from '../../codec/glow/dtd.js';
import { asInteger, asPrimitive, asText, type GlowRecord, recordsIn } from '../../codec/glow/record.js';
import { type Place, placeOf } from '../../codec/message.js';
import type { Directories } from '../conversation/directories.js';
import { commandEvent } from '../conversation/event.js';
import { type Device, subtreeOf } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import { hasMoreThanState } from '../device/properties.js';
import { SIGNAL_SIDES } from '../device/routing.js';
import type { Stream } from '../device/stream.js';
import { lacksTemplate } from '../device/templates.js';
import type { GlowVisitor } from '../device/visitor.js';
import { childFault, isSuspect, lackIn, streamingFault } from './description-rules.js';
import { checkSchemas, hasSchema, type Schema } from './device-schema.js';
import { Listings, type Losses } from './listings.js';
import { type ReleaseListener, Releaser } from './release.js';
import { connectionFault, countFault, signalsFault, totalFault } from './route-rules.js';
import { Siblings } from './siblings.js';
import { templateFault } from './template-rules.js';
import {
  accessFault,
  descriptorFault,
  formulaFault,
  rangeFault,
  scalingFault,
  streamFault,
  tupleFault,
  valueFault,
} from './value-rules.js';

export type MeaningReport = (found: Fault, place: Place, offset: number, element: DeviceElement | undefined) => void;

/** Pairs that wait for the end of their message, once parts of it are being let go. */
const MAX_DUPLICATES = 10_000;
/** Calls that wait for their result. */
const MAX_CALLS = 10_000;
const MAX_CALLS_OF_ONE_ID = 64;
const LETTER_FIRST = /^[\p{L}_]/u;

function isWellFormed(identifier: string): boolean {
  const lowerCase = identifier.charCodeAt(0) | 0x20;
  return ((lowerCase >= 0x61 && lowerCase <= 0x7a) || LETTER_FIRST.test(identifier)) && !identifier.includes('/');
}

/** An element that is judged once all is known. */
interface Deferred {
  /** Where it was last described. */
  place: Place;
  offset: number;
  /** Whether a capture has listed its children, rather than just updated one. */
  isListed: boolean;
  /** Of a matrix: whether its lists can be held to its counts. Not so once these have changed, or been found wrong. */
  isCountable: boolean;
  wasCrossed: boolean;
  /** Whether it stood in a directory without an identifier. */
  wasNameless: boolean;
  wasNull: boolean;
}

/** Checks the messages of one device. */
export class MeaningChecker implements GlowVisitor, ReleaseListener {
  /** Children that a subtree lacked when it was let go. They are missing only if the input never returns. */
  private readonly lacking: Parameters<MeaningReport>[] = [];
  private place: Place = { input: '' };
  private readonly releaser: Releaser;
  private readonly siblings = new Siblings();
  private readonly listings: Listings;
  /** Pairs with one identifier. The rest of the message may yet rename one of them. */
  private readonly duplicates: [DeviceElement, DeviceElement, string, number][] = [];
  private messages = 0;
  private hasHadDuplicates = false;
  /** Of the element being visited. */
  private hasJustReplaced = false;
  private isRedefined = false;
  private isIdentifierKnown = false;
  /** The requests for directories that the message may answer. A file has none. */
  private directories: Directories | undefined = undefined;
  /** The functions whose calls have no result yet, by consumer and invocation id. */
  private readonly callees = new Map<string, DeviceElement[]>();
  private readonly deferred = new Map<DeviceElement, Deferred>();

  constructor(
    readonly device: Device,
    private readonly schemas: readonly Schema[],
    private readonly onFault: MeaningReport,
    losses: Losses,
    /** Past this many elements in a bare file, what is finished is checked and let go. */
    keptElements: number,
  ) {
    this.listings = new Listings(losses);
    this.releaser = new Releaser(device, this.siblings, this, keptElements);
  }

  /** Whether the input has come back to a subtree that was let go, so that findings may be missing. */
  get hasRevisited(): boolean {
    return this.releaser.hasRevisited;
  }

  begin(place: Place, directories: Directories | undefined): void {
    this.directories = directories;
    this.reportDuplicates();
    this.place = placeOf(place);
    this.messages++;
    this.siblings.beginMessage();
    this.releaser.beginMessage();
  }

  replacing(element: DeviceElement): void {
    this.hasJustReplaced = element.lastMention === this.messages;
    for (const gone of subtreeOf(element)) {
      this.beforeRelease(gone);
      this.siblings.forget(gone);
      this.listings.forget(gone);
    }
  }

  /** One element may well be reported twice in a message, but not under two names or as two kinds. */
  element(element: DeviceElement, record: GlowRecord): void {
    const { contents, type } = record;
    const { link, sender } = this.place;
    if (link === undefined) this.releaser.visit(element, record);
    this.isRedefined = this.hasJustReplaced;
    this.hasJustReplaced = this.isIdentifierKnown = false;
    if (contents === undefined) return;
    const isRepeat = element.lastMention === this.messages;
    element.lastMention = this.messages;
    if (sender === 'consumer' || element.properties === undefined) return;
    const before = asText(element.ownIdentifier);
    const now = contents.identifier;
    this.isIdentifierKnown = before !== undefined && before === now;
    this.isRedefined = isRepeat && (element.ownKind !== type.kind || (before ?? now) !== (now ?? before));
    const deferred = type.kind === 'matrix' ? this.deferred.get(element) : undefined;
    for (const key of deferred ? [Key.targetCount, Key.sourceCount] : []) {
      const [count, later] = [element.field(key), contents.get(key)];
      if (deferred && (count ?? later) !== (later ?? count)) deferred.isCountable = false;
    }
  }

  merged(element: DeviceElement, record: GlowRecord, hasChildren: boolean): void {
    const { contents, type, offset } = record;
    const isRequest = this.place.sender === 'consumer';
    // The element inside a template repeats the template's number.
    const isInTemplate = element.template !== undefined && type.kind !== 'template';
    if (!isRequest && !isInTemplate && record.values[0] !== undefined) this.checkPlace(element, record, hasChildren);
    if (contents !== undefined) this.checkContents(element, contents, isRequest);
    // Some consumers repeat the contents of an element around a command.
    if (isRequest && !hasChildren && contents?.get(Key.value) !== undefined && element.kind === 'parameter')
      this.report(accessFault(element), contents.offset, element);
    const overflow = type.kind === 'matrix' ? signalsFault(element, record) : undefined;
    if (type.kind === 'matrix') {
      this.report(overflow, offset, element);
      for (const connection of recordsIn(record.get(Key.connections))) {
        this.report(connectionFault(element, connection, isRequest), connection.offset, element);
      }
    }
    if (isRequest) return;
    const hasSchemas = (hasChildren || type.kind !== 'parameter') && contents?.get(Key.schemaIdentifiers);
    if (type.kind === 'matrix' || hasSchemas || contents?.get(Key.templateReference)) {
      const deferred = this.defer(element, offset);
      deferred.isListed ||= hasChildren || this.place.link?.endpoints === undefined;
      deferred.isCountable &&= overflow === undefined;
    }
    if (this.directories) this.listings.report(this.place, element, record, hasChildren, this.directories);
  }

  childrenEnd(element: DeviceElement): void {
    this.siblings.endCollection(element);
  }

  command(element: DeviceElement, command: GlowRecord): void {
    const request = commandEvent(this.place, element, command);
    if (request.event === 'getDirectory') this.listings.ask(element, this.place);
    const deferred = this.deferred.get(element);
    if (request.event === 'getDirectory' && deferred !== undefined) deferred.isListed = true;
    if (request.event !== 'invoke') return;
    this.report(tupleFault(element, 'arguments', request.record?.get('arguments')), command.offset, element);
    if (this.callees.size >= MAX_CALLS) this.callees.clear();
    const call = this.callOf(request.record);
    this.callees.set(call, [...(this.callees.get(call) ?? []).slice(-MAX_CALLS_OF_ONE_ID), element]);
  }

  result(result: GlowRecord): void {
    const callee = this.callees.get(this.callOf(result))?.shift();
    if (callee === undefined || result.get('success') === false) return;
    this.report(tupleFault(callee, 'result', result.get('result')), result.offset, callee);
  }

  streamEntry(_identifier: number, value: Primitive, stream: Stream | undefined, offset: number): void {
    this.releaser.hasRevisited ||= this.releaser.hasReleased;
    const misfit = stream && streamFault(stream, value);
    if (misfit !== undefined) this.report(misfit[0], offset, misfit[1]);
  }

  /** Call at the end of the input. */
  finish(): void {
    this.reportDuplicates();
    this.device.settle();
    if (!this.releaser.hasRevisited) for (const finding of this.lacking) this.onFault(...finding);
    for (const element of this.deferred.keys()) this.judge(element, false);
  }

  needs(element: DeviceElement, isFinished: boolean): boolean {
    if (element.template !== undefined) return true;
    if (!this.deferred.has(element)) return false;
    return lacksTemplate(element) || (!isFinished && hasSchema(element, this.schemas));
  }

  beforeRelease(element: DeviceElement): void {
    if (this.deferred.size > 0) this.judge(element, this.place.link === undefined);
    if (this.duplicates.length > MAX_DUPLICATES) this.reportDuplicates();
  }

  private callOf(record: GlowRecord | undefined): string {
    return `${this.place.link?.labelOf('consumer')} ${asInteger(record?.get('invocationId'))}`;
  }

  /** Judges an element against its parent and its siblings. One that is merely reported twice is no repeat. */
  private checkPlace(element: DeviceElement, { contents, type, offset }: GlowRecord, hasChildren: boolean): void {
    const { parent = element, number } = element;
    const isNamed = contents?.identifier !== undefined;
    const isRepeated = isNamed && !type.isQualified && this.siblings.addNumber(element) && !this.isIdentifierKnown;
    if (isRepeated || this.isRedefined)
      this.report(fault('glow/repeated-number', `two siblings have the number ${number}`), offset, element);
    if (parent.ownKind !== 'node' && !this.isIdentifierKnown) this.report(childFault(parent, element), offset, element);
    if (isNamed || element.identifier !== undefined || type.kind === 'template') return;
    // In a file, only its parent's description around it and its own fields tell a description from an update.
    const isListed = this.directories
      ? (contents !== undefined || !hasChildren) &&
        this.directories.isAnswered(parent) &&
        !this.directories.isAskedForOneField(parent)
      : parent.lastMention === this.messages &&
        parent.identifier !== undefined &&
        contents &&
        hasMoreThanState(contents);
    if (isListed) this.defer(element, offset).wasNameless = true;
  }

  private checkContents(element: DeviceElement, contents: GlowRecord, isRequest: boolean): void {
    const { offset, identifier } = contents;
    if (identifier !== undefined && !isRequest) this.checkIdentifier(element, identifier, offset);
    const isParameter = element.kind === 'parameter';
    if (!isParameter && element.ownKind !== 'parameter') return;
    const { traits } = element;
    if (!isRequest && element.ownKind === 'parameter') this.checkDescription(element, contents);
    if (!isParameter) return;
    const value = asPrimitive(contents.get(Key.value));
    if (value !== undefined)
      this.report(valueFault(element, value, isRequest ? element.value : undefined), offset, element);
    const preset = asPrimitive(contents.get(Key.default));
    if (preset !== undefined) this.report(valueFault(element, preset, element.value, 'default'), offset, element);
    if (traits.formula !== undefined && (contents.get(Key.formula) || contents.get(Key.factor)))
      this.report(scalingFault(element), offset, element);
  }

  private checkDescription(parameter: DeviceElement, contents: GlowRecord): void {
    const { offset } = contents;
    const { formula, hasDescriptor } = parameter.traits;
    if (formula && contents.get(Key.formula)) this.report(formulaFault(formula), offset, parameter);
    if (hasDescriptor && contents.get(Key.streamDescriptor) !== undefined)
      this.report(descriptorFault(parameter), offset, parameter);
    if (contents.get(Key.streamIdentifier) !== undefined) this.report(streamingFault(parameter), offset, parameter);
    if (isSuspect(parameter, contents)) this.defer(parameter, offset).wasNull ||= parameter.value === null;
    const crossed = rangeFault(parameter);
    if (crossed === undefined) return;
    const hasMinimum = contents.get(Key.minimum) !== undefined;
    const hasMaximum = contents.get(Key.maximum) !== undefined;
    // A range that moves one bound at a time may be crossed on the way.
    if (hasMinimum && hasMaximum) this.report(crossed, offset, parameter);
    else if (hasMinimum || hasMaximum) this.defer(parameter, offset).wasCrossed = true;
  }

  private checkIdentifier(element: DeviceElement, identifier: string, offset: number): void {
    if (!isWellFormed(identifier)) {
      const why =
        identifier === '' ? 'is empty' : identifier.includes('/') ? 'holds a /' : 'does not start with a letter or _';
      this.report(fault('glow/identifier', `the identifier ${quoted(identifier)} ${why}`), offset, element);
    }
    if (identifier === '' || (this.isIdentifierKnown && !this.hasHadDuplicates)) return;
    const number = this.siblings.addIdentifier(element, identifier);
    const other = number === undefined ? undefined : element.parent?.child(number);
    if (other === undefined) return;
    this.hasHadDuplicates = true;
    this.duplicates.push([element, other, identifier, offset]);
  }

  private reportDuplicates(): void {
    if (this.duplicates.length === 0) return;
    for (const [element, other, identifier, offset] of this.duplicates.splice(0)) {
      // One that has been released has no identifier any more.
      const hasIt = (child: DeviceElement): boolean =>
        (child.parent?.child(child.number).identifier ?? identifier) === identifier;
      if (!hasIt(element) || !hasIt(other)) continue;
      const message = `the identifier ${quoted(identifier)} is also that of its sibling ${other.path}`;
      this.report(fault('glow/repeated-identifier', message), offset, element);
    }
  }

  private defer(element: DeviceElement, offset: number): Deferred {
    const { place } = this;
    const deferred = entryUnder(this.deferred, element, () => ({
      place,
      offset,
      isListed: false,
      isCountable: true,
      wasCrossed: false,
      wasNameless: false,
      wasNull: false,
    }));
    deferred.place = place;
    deferred.offset = offset;
    return deferred;
  }

  private judge(element: DeviceElement, isEarly: boolean): void {
    const { listings, releaser } = this;
    const deferred = this.deferred.get(element);
    if (deferred === undefined) return;
    this.deferred.delete(element);
    const { place, offset, isListed, isCountable, wasCrossed, wasNameless, wasNull } = deferred;
    const isAbsent = (parent: DeviceElement, number: number): boolean => {
      const mayBeReleased = this.siblings.mayBeReleased(parent, number);
      releaser.hasRevisited ||= mayBeReleased;
      return !mayBeReleased && listings.hasAllChildren(parent, place) && parent.find([number]) === undefined;
    };
    const faults = [
      element.routing && totalFault(element),
      ...(element.routing && isCountable ? SIGNAL_SIDES : []).map((side) =>
        countFault(element, side, listings.hasAllSignals(element, side, place)),
      ),
      templateFault(element, isAbsent),
      wasCrossed ? rangeFault(element) : undefined,
      listings.mayHaveLost(element.parent ?? element) ? undefined : lackIn(element, wasNameless, wasNull),
    ];
    for (const found of faults) if (found !== undefined) this.onFault(found, place, offset, element);
    checkSchemas(element, this.schemas, (broken, culprit) => {
      if (broken.rule !== 'schema/missing') this.onFault(broken, place, offset, culprit);
      else if (!isListed || listings.mayHaveLost(culprit)) return;
      else if (isEarly) this.lacking.push([broken, place, offset, culprit]);
      else this.onFault(broken, place, offset, culprit);
    });
  }

  private report(found: Fault | undefined, offset: number, element: DeviceElement | undefined): void {
    if (found !== undefined) this.onFault(found, this.place, offset, element);
  }
}

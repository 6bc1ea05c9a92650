/** Holds the messages of one input to a set of rules. */

import { MAX_PATH_LENGTH } from '../../base/limits.js';
import { entryUnder } from '../../base/lists.js';
import type { Problem } from '../../base/problem.js';
import { remembered } from '../../base/remember.js';
import type { RuleSet } from '../../base/rules.js';
import { namingOf, placeOfValue } from '../../codec/asn1/value-naming.js';
import { berSchema } from '../../codec/ber/ber-schema.js';
import { CARD_SCHEMA } from '../../codec/ber/card.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import type { Item } from '../../codec/ber/item.js';
import { readAll } from '../../codec/ber/nested.js';
import type { EmberReader } from '../../codec/ember/ember-reader.js';
import { EMBER_SCHEMA } from '../../codec/ember/ember-schema.js';
import { GLOW_MESSAGE, GLOW_VALUES } from '../../codec/glow/glow-schema.js';
import { elementOf, nameOf, numbersOf, pathOf } from '../../codec/glow/identity.js';
import type { InputSink, LinkChange, Message, Place } from '../../codec/message.js';
import type { ItemHandler } from '../../codec/payload.js';
import { Judge } from '../behaviour/judge.js';
import { type Breach, blameFor, Verdicts } from '../behaviour/verdicts.js';
import type { Exchange } from '../conversation/exchange.js';
import { Timeline } from '../conversation/timeline.js';
import type { Device } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';
import { GlowWalk } from '../device/glow-walk.js';
import type { Schema } from './device-schema.js';
import type { ElementName, Findings } from './finding.js';
import { Losses } from './listings.js';
import { MeaningChecker, type MeaningReport } from './meaning.js';

const isEmberName = remembered((input: string) => /\.ember$/i.test(input));

/** The element that an item is, or is a part of. */
function nameElement(item: Item, walk: GlowWalk): ElementName | undefined {
  const { device } = walk;
  const stated = elementOf(item);
  if (stated === undefined) return undefined;
  const path = pathOf(stated);
  const numbers = numbersOf(stated).filter((number) => number !== undefined);
  if (path.includes('?') || numbers.length > MAX_PATH_LENGTH) {
    // A fault in an element's tag is found before its number or path has been read.
    let named: ElementName = { path, name: nameOf(stated) };
    walk.whenLocated(stated.offset, (element: DeviceElement) => {
      named = element;
    });
    return {
      get path(): string {
        return named.path;
      },
      get name(): string {
        return named.name;
      },
    };
  }
  const { parent, label, identifier } = device.root.descend(numbers);
  const title = stated.title || identifier;
  const soFar = [parent?.name, title || label].filter((name) => name).join('/');
  // Later messages may name the element, and may also put others in its place and in that of its ancestors.
  const known = parent?.lineage().findLast(({ ownKind }) => ownKind !== undefined) ?? device.root;
  return {
    path,
    get name(): string {
      const element = known.find(numbers.slice(known.depth));
      return element?.identifier && element.identifier === (title || element.identifier) ? element.name : soFar;
    },
  };
}

/** Reads one message under its rules. Of Glow, `walk` reads the elements into their device. */
class MessageCheck implements ItemHandler {
  /** The element that the reader was in when the structure broke. */
  broken: ElementName | undefined = undefined;
  /** The offset at which the reading ended. */
  position = -1;

  /** Without `findings`, the message only teaches the device. */
  constructor(
    readonly schema: ItemHandler['schema'],
    private readonly message: Message,
    private readonly findings: Findings | undefined,
    private readonly walk: GlowWalk | undefined,
  ) {}

  begin(reader: Cursor): void {
    const { findings, message, walk } = this;
    walk?.begin(reader as EmberReader);
    if (findings === undefined) return;
    reader.onFinding = ({ rule, message: text }, offset) =>
      findings.add({ rule, message: text, offset }, message, () => this.nameOf(reader.item));
    if (walk === undefined && !message.payload.dialect.isEmber)
      reader.onDamage = (problem) => findings.add(problem, message);
  }

  read(reader: Cursor): void {
    if (this.walk !== undefined) this.walk.read(reader as EmberReader);
    else readAll(reader);
  }

  end(failure: Problem | undefined, { container, position }: Cursor): void {
    this.position = position;
    if (failure !== undefined && this.walk !== undefined) this.broken = nameElement(container, this.walk);
  }

  private nameOf(item: Item): ElementName | undefined {
    if (this.walk !== undefined) return nameElement(item, this.walk);
    return item.lineage().some(({ shape }) => namingOf(shape)) ? placeOfValue(item) : undefined;
  }
}

export class Checker implements InputSink {
  /** Messages that were, and were not, wanted. */
  checked = 0;
  passedOver = 0;
  readonly verdicts = new Verdicts((breach) => this.addBreach(breach));
  private readonly judge = new Judge(this.verdicts);
  private readonly timeline = new Timeline(() => undefined, undefined, this.judge);
  private readonly meanings = new Map<Device, MeaningChecker>();
  private readonly losses = new Losses();
  private latest: MessageCheck | undefined = undefined;
  private readonly report: MeaningReport = (found, place, offset, element) => {
    if (this.isWanted(place)) this.findings.add({ ...found, offset }, place, () => element);
  };

  /** Without `rules`, each message is held to those of its dialect. */
  constructor(
    private readonly findings: Findings,
    private readonly rules: RuleSet | undefined,
    private readonly schemas: readonly Schema[],
    /** Findings elsewhere are left out. The device is still learnt from all messages. */
    private readonly isWanted: (place: Place) => boolean,
    private readonly keptElements: number,
  ) {}

  /** Whether a large tree came back to a part that had been let go, so that only a check that keeps all is exact. */
  get isInexact(): boolean {
    return [...this.meanings.values()].some(({ hasRevisited }) => hasRevisited);
  }

  message(message: Message): void {
    const { kind, payload } = message;
    const isWanted = this.isWanted(message);
    if (isWanted) this.checked++;
    else this.passedOver++;
    if (kind !== 'ember' && kind !== 'ber') {
      if ((this.rules ?? 'glow') === 'glow') this.timeline.message(message);
      return;
    }
    const rules = this.rules ?? (payload.dialect.isGlow || this.isMeantAsGlow(message) ? 'glow' : 'ber');
    // The values of a file are no conversation, and are spared the pairing.
    if (rules !== 'glow') this.read(message, rules, isWanted, undefined);
    else if (message.link === undefined)
      this.read(message, rules, isWanted, this.walkOf(message, this.timeline.devices.of(message)));
    else
      this.timeline.message(message, (device, exchange) =>
        this.read(message, rules, isWanted, this.walkOf(message, device, exchange)),
      );
  }

  private read(message: Message, rules: RuleSet, isWanted: boolean, walk: GlowWalk | undefined): void {
    const { payload } = message;
    // A known format tells only where DER lies inside strings. Other rules hold it to no more than any BER.
    const names = rules === 'der' || payload.dialect.typeIndex !== undefined ? payload.dialect.names : undefined;
    if (rules === 'der' && isWanted && message.link === undefined && payload.offset === this.latest?.position) {
      const text = 'bytes follow the value, and DER has one value and no more';
      this.findings.add({ rule: 'canonical/trailing-bytes', message: text, offset: payload.offset }, message);
    }
    const schema =
      walk?.schema ??
      (rules === 'ember' || rules === 'glow'
        ? EMBER_SCHEMA
        : rules === 'ber' && payload.dialect.isCard
          ? CARD_SCHEMA
          : (names ?? berSchema)(rules));
    this.latest = new MessageCheck(schema, message, isWanted ? this.findings : undefined, walk);
    payload.read(this.latest);
  }

  problem(problem: Problem, place: Place): void {
    const broken = this.latest?.broken;
    if (this.latest !== undefined) this.latest.broken = undefined;
    this.losses.add(problem, place);
    this.timeline.problem(problem, place);
    if (this.isWanted(place)) this.findings.add(problem, place, () => broken);
  }

  link(change: LinkChange, place: Place): void {
    this.timeline.link(change, place);
  }

  /** Call at the end of the input. */
  finish(): void {
    for (const meaning of this.meanings.values()) meaning.finish();
    this.judge.finish();
  }

  /** A file that is named as Ember+ must not pass just because its Root is too wrong to be recognised. */
  private isMeantAsGlow({ payload: { dialect }, input }: Message): boolean {
    return !dialect.isEmber && dialect.isGuess && isEmberName(input);
  }

  private addBreach(breach: Breach): void {
    const [found, blamed] = blameFor(breach);
    const { element } = breach;
    if (this.isWanted(blamed)) this.findings.add(found, blamed, () => (element?.depth ? element : undefined));
  }

  private walkOf(message: Message, device: Device, exchange?: Exchange): GlowWalk {
    const { payload, s101, sender } = message;
    const meaning = entryUnder(
      this.meanings,
      device,
      () => new MeaningChecker(device, this.schemas, this.report, this.losses, this.keptElements),
    );
    meaning.begin(message, exchange?.directories);
    const schema = s101 !== undefined || !payload.dialect.isGlow ? GLOW_MESSAGE : GLOW_VALUES;
    return new GlowWalk(
      schema,
      device,
      sender === 'consumer' ? 'look' : 'merge',
      exchange ? [exchange, meaning] : [meaning],
    );
  }
}

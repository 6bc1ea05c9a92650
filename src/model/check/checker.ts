/** Holds the messages of one input to a set of rules. */
import { MAX_PATH_LENGTH } from '../../base/limits.js';
import type { Problem } from '../../base/problem.js';
import type { RuleSet } from '../../base/rules.js';
import { berSchema } from '../../codec/ber/ber-schema.js';
import type { Cursor } from '../../codec/ber/cursor.js';
import type { Item } from '../../codec/ber/item.js';
import { EMBER_SCHEMA } from '../../codec/ember/ember-schema.js';
import { GLOW_MESSAGE, GLOW_VALUES } from '../../codec/glow/glow-schema.js';
import { elementOf, nameOf, numbersOf, pathOf } from '../../codec/glow/identity.js';
import type { InputSink, Message, Place } from '../../codec/message.js';
import type { Consumer } from '../../codec/payload.js';
import { type Device, Devices } from '../device/device.js';
import { GlowWalk } from '../device/glow-walk.js';
import type { Schema } from './device-schema.js';
import type { ElementName, Findings } from './finding.js';
import { MeaningChecker } from './meaning.js';

/** The element that an item is, or is a part of. */
function nameElement(item: Item, device: Device): ElementName | undefined {
  const stated = elementOf(item);
  if (stated === undefined) return undefined;
  const path = pathOf(stated);
  const numbers = numbersOf(stated).filter((number) => number !== undefined);
  if (path.includes('?') || numbers.length > MAX_PATH_LENGTH) return { path, name: nameOf(stated) };
  const element = device.root.descend(numbers);
  const names = [element.parent?.name, stated.title || element.label];
  const soFar = names.filter((name) => name).join('/');
  return {
    path,
    get name(): string {
      const known = device.root.find(numbers);
      return known?.identifier ? known.name : soFar;
    },
  };
}

function readAll(reader: Cursor): void {
  while (reader.next());
}

export class Checker implements InputSink {
  /** Messages that were, and were not, wanted. */
  checked = 0;
  passedOver = 0;
  private readonly devices = new Devices();
  private readonly meanings = new Map<Device, MeaningChecker>();
  /** The element that the reader was in when the structure broke. */
  private broken: ElementName | undefined = undefined;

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
    return [...this.meanings.values()].some(({ hasReturned }) => hasReturned);
  }

  message(message: Message): void {
    const { kind, payload } = message;
    const isWanted = this.isWanted(message);
    this[isWanted ? 'checked' : 'passedOver']++;
    if (kind !== 'ember' && kind !== 'ber') return;
    // A file that is named as Ember+ must not pass just because its Root is too wrong to be recognised.
    const isMeantAsGlow = !payload.dialect.isEmber && payload.dialect.isGuess && /\.ember$/i.test(message.input);
    const rules = this.rules ?? (payload.dialect.isGlow || isMeantAsGlow ? 'glow' : 'ber');
    const device = rules === 'glow' ? this.devices.of(message) : undefined;
    const walk = device === undefined ? undefined : this.walkOf(message, device);
    const consumer: Consumer = {
      schema: walk?.schema ?? (rules === 'ember' || rules === 'glow' ? EMBER_SCHEMA : berSchema(rules)),
      begin: (reader) => {
        const nameCurrent = device && ((): ElementName | undefined => nameElement(reader.item, device));
        walk?.begin?.(reader);
        if (!isWanted) return;
        reader.onFinding = ({ rule, message: text }, offset) =>
          this.findings.add({ rule, message: text, offset }, message, nameCurrent);
        if (payload.dialect.isEmber || device !== undefined) return;
        reader.onDamage = (problem) => this.problem(problem, message);
      },
      read: walk === undefined ? readAll : (reader) => walk.read(reader),
      end: (failure, { container }) => {
        if (failure !== undefined && device !== undefined) this.broken = nameElement(container, device);
      },
    };
    payload.read(consumer);
  }

  problem(problem: Problem, place: Place): void {
    const { broken } = this;
    this.broken = undefined;
    if (this.isWanted(place)) this.findings.add(problem, place, () => broken);
  }

  /** Call at the end of the input. */
  finish(): void {
    for (const meaning of this.meanings.values()) meaning.finish();
  }

  private walkOf(message: Message, device: Device): Consumer {
    const { payload, s101, sender } = message;
    const meaning =
      this.meanings.get(device) ??
      new MeaningChecker(
        device,
        this.schemas,
        (found, place, offset, element) =>
          this.isWanted(place) && this.findings.add({ ...found, offset }, place, () => element),
        this.keptElements,
      );
    this.meanings.set(device, meaning);
    meaning.begin(message);
    const schema = s101 !== undefined || !payload.dialect.isGlow ? GLOW_MESSAGE : GLOW_VALUES;
    return new GlowWalk(schema, device, sender === 'consumer' ? 'look' : 'merge', meaning);
  }
}

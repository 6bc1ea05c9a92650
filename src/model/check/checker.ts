/** Holds the messages of one input to a set of rules. */
import { MAX_PATH_LENGTH } from '../../base/limits.js';
import type { Problem } from '../../base/problem.js';
import type { RuleSet } from '../../base/rules.js';
import { inspectAll } from '../../codec/ber/inspector.js';
import { EmberInspector } from '../../codec/ember/inspector.js';
import { GlowCursor, type Level, nameOf, pathOf } from '../../codec/glow/cursor.js';
import { EMBER, GLOW } from '../../codec/glow/dialect.js';
import { GlowInspector } from '../../codec/glow/inspector.js';
import type { InputSink, Message, Place } from '../../codec/message.js';
import { type Device, Devices } from '../device/device.js';
import { walkGlow } from '../device/glow-walk.js';
import type { Schema } from './device-schema.js';
import type { ElementName, Findings } from './finding.js';
import { MeaningChecker } from './meaning.js';

/** Shows each item to an inspector, whoever is reading. */
class InspectedCursor extends GlowCursor {
  inspector: GlowInspector | undefined = undefined;
  override allowsPadding = false;

  override read(): boolean {
    if (!super.read()) return false;
    this.inspector?.inspect();
    return true;
  }
}

function nameElement(level: Level | undefined, device: Device): ElementName | undefined {
  if (level === undefined) return undefined;
  const path = pathOf(level);
  const numbers = path.split('.').map(Number);
  if (path.includes('?') || numbers.length > MAX_PATH_LENGTH) return { path, name: nameOf(level) };
  const element = device.root.descend(numbers);
  const names = [element.parent?.name, level.identifier || element.label];
  const soFar = names.filter((name) => name).join('/');
  return {
    path,
    get name(): string {
      const known = device.root.find(numbers);
      return known?.identifier ? known.name : soFar;
    },
  };
}

export class Checker implements InputSink {
  /** Messages that were, and were not, wanted. */
  checked = 0;
  passedOver = 0;
  private readonly devices = new Devices();
  private readonly meanings = new Map<Device, MeaningChecker>();
  /** Names the element that the cursor was in when the structure broke. */
  private nameCurrent: (() => ElementName | undefined) | undefined = undefined;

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
    this.nameCurrent = undefined;
    const isWanted = this.isWanted(message);
    this[isWanted ? 'checked' : 'passedOver']++;
    if (kind !== 'ember' && kind !== 'ber') return;
    // A file that is named as Ember+ must not pass just because its Root is too wrong to be recognised.
    const isMeantAsGlow = !payload.dialect.isEmber && payload.dialect.isGuess && /\.ember$/i.test(message.input);
    const rules = this.rules ?? (payload.dialect.isGlow || isMeantAsGlow ? 'glow' : 'ber');
    const report = (problem: Problem): void => {
      if (isWanted) this.findings.add(problem, message, this.nameCurrent);
    };
    if (rules === 'glow') {
      this.checkGlow(message, report);
    } else if (rules === 'ember') {
      const cursor = new GlowCursor(payload.open(), EMBER);
      const inspector = new EmberInspector(cursor, report);
      while (cursor.read()) inspector.inspect();
    } else {
      inspectAll(payload.open(), rules, report);
    }
    this.nameCurrent = undefined;
  }

  problem(problem: Problem, place: Place): void {
    if (this.isWanted(place)) this.findings.add(problem, place, this.nameCurrent);
    this.nameCurrent = undefined;
  }

  /** Call at the end of the input. */
  finish(): void {
    for (const meaning of this.meanings.values()) meaning.finish();
  }

  private checkGlow(message: Message, report: (problem: Problem) => void): void {
    const { payload, s101, sender } = message;
    const device = this.devices.of(message);
    const cursor = new InspectedCursor(payload.open(), GLOW);
    cursor.inspector = new GlowInspector(cursor, report, s101 !== undefined || !payload.dialect.isGlow);
    this.nameCurrent = () => nameElement(cursor.ber.isOnValue ? cursor.element : cursor.openElement, device);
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
    walkGlow(cursor, device, sender === 'consumer' ? 'look' : 'merge', meaning);
  }
}

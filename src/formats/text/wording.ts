/** A device's values, signals and tuples, as `tree`, `log` and `diff` all show them. */
import { spacedHex } from '../../base/bytes.js';
import { counted } from '../../base/words.js';
import type { Primitive } from '../../codec/ember/primitive.js';
import { asPrimitive, asText, type GlowValue, itemsIn, recordsIn } from '../../codec/glow/record.js';
import type { DeviceElement } from '../../model/device/element.js';
import { jsonOf } from '../../model/device/fields.js';
import type { Labeller } from '../../model/device/matrix.js';
import type { SignalSide } from '../../model/device/routing.js';
import { display, rawText } from '../../model/display/display.js';
import { forTerminal, inQuotes } from '../escape.js';
import type { Style } from './style.js';

const SHOWN_CHARACTERS = 100;
const SHOWN_OCTETS = 16;
const SHOWN_SIGNALS = 32;

export class Wording {
  constructor(
    readonly style: Style,
    readonly isFull: boolean,
  ) {}

  text(text: string, wrap = inQuotes): string {
    if (this.isFull || text.length <= SHOWN_CHARACTERS) return wrap(text);
    return `${wrap(text.slice(0, SHOWN_CHARACTERS).replace(/[\ud800-\udbff]$/, ''))}${this.style.ellipsis} (${counted(text.length, 'character')})`;
  }

  /** Any field, as it was sent. */
  raw(field: GlowValue): string {
    const value = asPrimitive(field);
    if (value === undefined) return this.text(JSON.stringify(jsonOf(field)), forTerminal);
    if (typeof value === 'string') return this.text(value);
    if (!(value instanceof Uint8Array)) return this.text(rawText(value), String);
    if (this.isFull || value.length <= SHOWN_OCTETS) return spacedHex(value) || '(empty)';
    return `${spacedHex(value, 0, SHOWN_OCTETS)} ${this.style.ellipsis} (${counted(value.length, 'byte')})`;
  }

  /** A value as the device means it; with `withRaw`, followed by the raw one where that differs. */
  value(parameter: DeviceElement | undefined, value: Primitive, withRaw = true): string {
    if (parameter === undefined || typeof value === 'string' || value instanceof Uint8Array) return this.raw(value);
    const { text, hidesRaw } = display(parameter, value);
    return this.text(text, forTerminal) + (hidesRaw && withRaw ? ` (${this.raw(value)})` : '');
  }

  signal(labeller: Labeller, side: SignalSide, number: number): string {
    const label = labeller(side, number);
    return label === undefined ? String(number) : `${this.text(label, forTerminal)} (${number})`;
  }

  sources(labeller: Labeller, sources: readonly number[] | ReadonlySet<number>): string {
    const shown: string[] = [];
    for (const source of sources) {
      if (shown.length === SHOWN_SIGNALS && !this.isFull) {
        const count = 'size' in sources ? sources.size : sources.length;
        return `${shown.join(', ')}, ${this.style.ellipsis} (${counted(count, 'source')})`;
      }
      shown.push(this.signal(labeller, 'sources', source));
    }
    return shown.join(', ') || 'nothing';
  }

  /** Arguments or results, each with its name from the signature. */
  tuple(tuple: GlowValue | undefined, signature: GlowValue | undefined): string {
    const names = recordsIn(signature).map((item) => asText(item.get('name')));
    return itemsIn(tuple)
      .map((value, index) => `${names[index] ? `${this.text(names[index], forTerminal)}: ` : ''}${this.raw(value)}`)
      .join(', ');
  }
}

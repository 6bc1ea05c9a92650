/** The four forms of `--copy` and `--skip`. */

import { hexPairs } from '../../base/bytes.js';
import { optionName } from '../../base/naming.js';
import { fitsPattern } from '../../base/pattern.js';
import { UsageError } from '../../base/problem.js';
import { quoted } from '../../base/words.js';
import { knownModuleSet } from '../../codec/asn1/known-module-set.js';
import { identifierOf, tagKeyOf } from '../../codec/ber/header.js';
import { parseTag, type Tag } from '../../codec/ber/tag.js';
import { GLOW_FIELDS, GLOW_TYPES } from '../../codec/glow/dtd.js';
import { typeTag } from '../../codec/glow/type-names.js';
import { nearestTo, Suggestions } from './suggestions.js';

export type Action = 'copy' | 'skip';

/** One step of a selector. A walk keeps the list of steps that the next level may take. */
export interface Step {
  readonly selector: Selector;
  readonly position: number;
  /** `**`: any number of levels, or none. */
  readonly isDeep: boolean;
  /** A number, a name, or a pattern with `*` in it. */
  readonly text: string;
  /** As it was typed. The names of a module differ by case, and may be those of universal types. */
  readonly word: string;
  /** The parts of `text` between its stars. */
  readonly parts: readonly string[];
  /** An Identifier, from `0x9F02`, stands for its very bytes. */
  readonly tag: Tag | undefined;
  /** `[n]`: which of the siblings that match. */
  readonly index: number | undefined;
}

const MAX_STEPS = 1000;
const NUMBERS = /^(\d+|\*\*?)(\.(\d+|\*\*?))*$/;
const GLOW_NAMES = [...new Set([...GLOW_FIELDS, ...GLOW_TYPES].flatMap(({ name }) => name ?? []))];

/** Another way to read a selector, as other tools spell a path. It counts only if the selector matches nothing. */
interface Reading {
  readonly of: Selector;
  /** Whether a step may be an element's description. */
  readonly isByDescription: boolean;
}

export class Selector {
  readonly form: 'numbers' | 'names' | 'tags' | 'offset';
  readonly steps: readonly Step[] = [];
  readonly offset: number | undefined = undefined;
  isMatched = false;
  /** Whether an element went by whose name or number was not known, and which may have been meant. */
  hasMetUnknown = false;
  /** Whether the input gave more names that it asks for than could be kept. */
  hasForgottenNames = false;
  readonly suggestions = new Suggestions();
  readonly readings: readonly Selector[] = [];
  /** The reading that has matched in its place. */
  takenAs: Selector | undefined = undefined;

  /** A malformed `text` is a UsageError. So is a name that no schema has, unless modules are given. */
  constructor(
    readonly action: Action,
    readonly text: string,
    private readonly hasModules = false,
    readonly reading?: Reading,
  ) {
    if (text.startsWith('@')) {
      if (!/^@(\d{1,15}|0x[0-9a-f]{1,13})$/i.test(text))
        this.reject('an offset is @ and a number, such as @1234 or @0x4d2');
      this.form = 'offset';
      this.offset = Number(text.slice(1));
    } else if (/^tag:/i.test(text)) {
      this.form = 'tags';
      this.steps = this.split(text.slice(4), '/').map((word, position) => this.tagStep(word, position));
    } else {
      if (/^[\d.*]+$/.test(text) && text.includes('.') && !NUMBERS.test(text)) {
        this.reject('a path is numbers or * with one dot between each two, such as 1.2.*.2');
      }
      this.form = NUMBERS.test(text) ? 'numbers' : 'names';
      const words = this.split(text, this.form === 'numbers' ? '.' : '/');
      this.steps = words.map((word, position) =>
        this.step(this.form === 'numbers' ? word.replace(/^0+\B/, '') : word, position),
      );
      if (this.form === 'names' && reading === undefined) this.readings = this.otherReadings();
    }
  }

  get hasWildcard(): boolean {
    return this.text.includes('*');
  }

  /** Itself, and the readings that may count. A stream cannot be read again, so there those without wildcards are tried along. */
  get followed(): Selector[] {
    return [this, ...(this.takenAs ? [this.takenAs] : this.isMatched || this.hasWildcard ? [] : this.readings)];
  }

  /** Notes a match, and returns whether it counts. */
  match(): boolean {
    const { of } = this.reading ?? {};
    this.isMatched = true;
    if (of?.isMatched === false) [of.isMatched, of.takenAs] = [true, this];
    return of === undefined || of.takenAs === this;
  }

  describeReading(): string | undefined {
    const { takenAs } = this;
    const how = takenAs?.reading?.isByDescription ? ', with descriptions for identifiers' : '';
    return takenAs && `${quoted(this.text, 200)} was read as ${quoted(takenAs.text, 200)}${how}`;
  }

  /** Whether it picks Glow elements, rather than values of any BER. */
  get picksElements(): boolean {
    return this.form === 'numbers' || this.form === 'names';
  }

  /** Says that it matched nothing, and what it might have been meant to match. */
  describeMiss(): string {
    const nearest = this.suggestions.list();
    return `${optionName(`--${this.action}`)} ${quoted(this.text, 200)} matches nothing${nearest.length > 0 ? `; the nearest are ${nearest.map((text) => quoted(text, 200)).join(', ')}` : ''}`;
  }

  private otherReadings(): Selector[] {
    const { action, text } = this;
    const read = (spelling: string, isByDescription = false): Selector =>
      new Selector(action, spelling, false, { of: this, isByDescription });
    const numbers = /\[([\d.]+)\]$/.exec(text)?.[1] ?? text.replace(/^\/|\/$/g, '').replaceAll('/', '.');
    const dotted = /^[^./]+(\.[^./]+){1,99}$/.test(text) ? [text.replaceAll('.', '/')] : [];
    return [
      ...(NUMBERS.test(numbers) ? [read(numbers)] : []),
      ...dotted.map((names) => read(names)),
      ...[text, ...dotted].map((names) => read(names, true)),
    ];
  }

  private split(text: string, separator: string): string[] {
    const words = text.replace(/^\/|\/$/g, '').split(separator);
    if (words.includes('')) this.reject(words.length === 1 ? 'it is empty' : 'it has an empty step');
    if (words.length > MAX_STEPS) this.reject('it has more than the limit of 1,000 steps');
    return words.filter((word, position) => word !== '**' || words[position - 1] !== '**');
  }

  private step(text: string, position: number, tag?: Tag, index?: number, word = text): Step {
    return { selector: this, position, isDeep: text === '**', text, word, parts: text.split('*'), tag, index };
  }

  private tagStep(word: string, position: number): Step {
    const [, name, index] =
      /^([^[\]]+)(?:\[(\d{1,15})\])?$/.exec(word) ?? this.reject(`${quoted(word)} is not a step such as U-16[1]`);
    if (name === '**' && index !== undefined) this.reject('** takes no [n]');
    const glowName = GLOW_NAMES.includes(name)
      ? name
      : GLOW_NAMES.find((known) => known.toLowerCase() === name.toLowerCase());
    const tag = glowName === undefined ? (parseTag(name) ?? this.tagOfBytes(name) ?? typeTag(name)) : undefined;
    if (glowName === undefined && tag === undefined && !name.includes('*') && !this.hasModules) {
      const names = [...GLOW_NAMES, ...knownModuleSet().allNames()];
      const tags = 'a tag such as U-16, A-0, C-3, P-1 or 0x9F02';
      if (!names.includes(name))
        this.reject(
          `${quoted(name)} is neither ${tags} nor a Glow name or known field such as ${nearestTo(name, names)[0]}`,
        );
    }
    return this.step(glowName ?? name, position, tag, index === undefined ? undefined : Number(index), name);
  }

  private tagOfBytes(word: string): Tag | undefined {
    if (!/^0x/i.test(word)) return undefined;
    const isOneTag =
      /^0x([02468ace].|[13579bdf][^f]|[13579bdf]f([89a-f].)*[0-7].)$/i.test(word) && !/[^\da-f]/i.test(word.slice(2));
    return isOneTag
      ? identifierOf(tagKeyOf(hexPairs(word.slice(2))))
      : this.reject(`${quoted(word)} is not the bytes of one tag`);
  }

  private reject(why: string): never {
    throw new UsageError(`${optionName(`--${this.action}`)} ${quoted(this.text, 200)} is not a selector: ${why}`);
  }
}

export const fits = ({ parts }: Step, text: string): boolean => fitsPattern(parts, text);

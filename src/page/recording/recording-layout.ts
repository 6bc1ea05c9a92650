/**
 * A recording is what a page holds in place of its input: the messages with their times and parties, and what went
 * wrong between them. Nothing else of a capture is in it. Its bytes are the size of the contents as four bytes, least
 * first; the contents as JSON, padded to eight bytes; a column of doubles for each of `COLUMNS`; and the payloads.
 */
import type { Limits } from '../../base/limits.js';
import type { Problem } from '../../base/problem.js';
import type { RuleName, RuleSet } from '../../base/rules.js';
import type { Dialect } from '../../codec/glow/dialect.js';
import type { Link, LinkChange, Message, Place } from '../../codec/message.js';
import type { DeviceEvent } from '../../model/conversation/event.js';

/** What the flags of the command mean for the page. */
export interface PageSettings {
  /** Absent for a file that was dropped on the page. */
  readonly command?: string;
  readonly limits: Limits;
  /** The options that ask for events which are usually hidden. */
  readonly shows?: readonly string[];
  /** The flags with which the inputs were read, unless selectors have changed the offsets. */
  readonly reading?: readonly string[] | undefined;
  readonly rules?: RuleSet | undefined;
  readonly ignore?: readonly RuleName[] | undefined;
  /** The texts of the files of `--schema`. */
  readonly schemas?: readonly string[];
  /** The texts of the modules of `--asn1`. */
  readonly modules?: readonly string[];
  readonly show?: readonly string[] | undefined;
  /**
   * Present if something was left out: by `requestKey`, the requests that the whole input does not answer, each with
   * the reason to doubt that, or an empty text.
   */
  readonly unanswered?: Readonly<Record<string, string>> | undefined;
}

export const requestKey = ({ place, request, element }: DeviceEvent): string =>
  `${place.number} ${place.time} ${request?.event} ${element?.path}`;

export type Party = Pick<Place, 'side' | 'sender'> & { readonly input: number; readonly link?: number | undefined };
/** What many messages have in common. */
export type Source = Party & Pick<Message, 'kind' | 's101'> & { readonly dialect: Dialect };

/** Something other than a message. */
export interface Happening {
  readonly problem?: Problem | undefined;
  readonly change?: LinkChange | undefined;
  /** A Glow Root with what messages that were left out said about the elements of the next message. */
  readonly names?: Uint8Array | undefined;
  /** Of the problem: the frame that was dropped, in hex. */
  readonly frame?: string | undefined;
  /** By offset, the wording of the items of the next message, whose type cannot be told from what is left of it. */
  readonly fields?: Readonly<Record<number, string>> | undefined;
}

/** It came after the first `after` messages. */
export type Incident = Happening & Party & Pick<Place, 'time' | 'number' | 'slot'> & { readonly after: number };

export interface Contents {
  readonly settings: PageSettings;
  readonly count: number;
  readonly inputs: readonly string[];
  /** By input, the files that it was read from. */
  readonly files: readonly (readonly string[])[];
  readonly links: readonly Link[];
  readonly sources: readonly Source[];
  readonly incidents: readonly Incident[];
  /** The messages that were salvaged from a damaged frame. */
  readonly salvaged: readonly number[];
}

export const COLUMNS = ['source', 'number', 'time', 'wireSize', 'origin', 'size'] as const;
export type Columns<Numbers> = Record<(typeof COLUMNS)[number], Numbers>;

export const columnsOf = <Numbers>(make: (index: number) => Numbers): Columns<Numbers> =>
  Object.fromEntries(COLUMNS.map((name, index) => [name, make(index)])) as Columns<Numbers>;

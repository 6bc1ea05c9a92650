/** What the page asks its worker, and what it gets back. Text from the data arrives with its controls escaped. */
import type { Severity } from '../base/rules.js';
import type { Role } from '../codec/message.js';

/** Text in which the character with code `n + 1` starts `PAINTS[n]`, and `END_OF_PAINT` ends it. */
export type Painted = string;
export const PAINTS = [
  'dim',
  'strong',
  'name',
  'type',
  'value',
  'consumer',
  'provider',
  'good',
  'warning',
  'error',
] as const;
export const END_OF_PAINT = '\x1f';
/** A line feed would start the tenth paint. */
export const LINE_BREAK = '\x1e';

/** Events that are listed only on request, by the name of the option that asks for them. */
export const QUIET_EVENTS = {
  streams: { title: 'Meters', kinds: ['stream'] },
  keepAlives: { title: 'Keep-alives', kinds: ['keepAliveRequest', 'keepAliveResponse'] },
};

/**
 * Something that a link can lead to. A message is its number and an element its path; from the second input or device
 * on, they have its number in front, as in `2:195`.
 */
export interface Target {
  readonly event?: number | undefined;
  readonly message?: string | undefined;
  readonly offset?: number | undefined;
  readonly path?: string | undefined;
}

export interface Status {
  /** Goes up whenever an answer may have changed. */
  readonly revision: number;
  readonly task?: { readonly name: string; readonly done: number } | undefined;
  readonly failure?: string | undefined;
  readonly summary?: Summary | undefined;
}

export interface Summary {
  readonly command: string;
  readonly inputs: readonly string[];
  /** Whether selectors or filters have left something out. */
  readonly isNarrowed: boolean;
  readonly isEmber: boolean;
  /** The kinds of event that the command was asked to show besides the usual ones. */
  readonly shows: readonly string[];
  readonly messages: number;
  readonly bytes: number;
  readonly elements: number;
  readonly connections: number;
  /** The first connections, in the order of their list, for the filter. */
  readonly links: readonly { readonly title: string; readonly device: string }[];
  /** How many events `log --problems` would list. */
  readonly troubles: number;
  readonly events: Readonly<Record<string, number>>;
  /** Absent until the check is done. */
  readonly findings?: Readonly<Record<Severity, number>> | undefined;
  readonly axis: Axis;
  /** What is wrong with an input as a whole. */
  readonly problems: readonly Remark[];
}

/** A moment is microseconds, or the count of messages so far where the input has no times. */
export interface Axis {
  readonly unit: 'date' | 'clock' | 'message';
  readonly from: number;
  readonly to: number;
  /** From the first moment to the last, without the margins that `from` and `to` have. */
  readonly span: number;
  /** The local dates of the first and the last moment, if the input has dates. */
  readonly days?: readonly [string, string] | undefined;
}

export interface Remark {
  readonly severity: Severity;
  readonly rule: string;
  readonly text: string;
  /** Its place in the message, where it is not shown at that place. */
  readonly offset?: number | undefined;
}

export type Fact = readonly [label: string, text: Painted];

export interface Row {
  readonly id: number | string;
  /** Of the row of a tree. `isOpen` is absent on a leaf. */
  readonly place?: { readonly level: number; readonly index: number; readonly of: number; readonly isOpen?: boolean };
  readonly severity?: Severity | undefined;
}

export interface EventQuery {
  readonly text?: string | undefined;
  readonly sender?: string | undefined;
  /** Names of events, with commas between. Without it: all but meters and keep-alives, unless `shows` has those. */
  readonly kind?: string | undefined;
  readonly shows?: string | undefined;
  readonly from?: number | undefined;
  readonly to?: number | undefined;
  /** Only what went wrong. */
  readonly problems?: string | undefined;
  /** The position of a connection, and the address of a provider. */
  readonly link?: number | undefined;
  readonly device?: string | undefined;
  /** Only what happened to this element, and to this target of it. */
  readonly path?: string | undefined;
  readonly target?: number | undefined;
}

export interface EventRow extends Row {
  readonly id: number;
  readonly target: Target;
  readonly clock: string;
  readonly sender: Role | undefined;
  readonly address: string;
  readonly event: string;
  readonly name: string;
  readonly detail: Painted;
  readonly took: string;
}

export interface EventDetails extends EventRow {
  readonly moment: number;
  readonly facts: readonly Fact[];
  /** The values of a stream entry that packs several. */
  readonly meters: readonly Fact[];
  readonly request: Target | undefined;
  readonly answer: Target | undefined;
}

export interface ElementRow extends Row {
  readonly id: string;
  readonly kind: string;
  readonly label: string;
  readonly path: string;
  readonly value: Painted;
  readonly changes: number;
}

export interface ElementDetails extends ElementRow {
  readonly name: string;
  readonly fields: readonly Fact[];
  readonly described: Target | undefined;
}

export interface Signal {
  readonly number: number;
  readonly label: string | undefined;
}

export interface Crosspoints {
  readonly targets: readonly Signal[];
  readonly sources: readonly Signal[];
  /** The sources of each target, by number. */
  readonly connected: ReadonlyMap<number, readonly number[]>;
  readonly pending: ReadonlyMap<number, readonly number[]>;
  readonly locked: ReadonlySet<number>;
  /** Whether only the signals in use are listed. */
  readonly isPartial: boolean;
}

export interface History {
  readonly moments: readonly number[];
  readonly reports: readonly (number | null)[];
  readonly requests: readonly (number | null)[];
  readonly texts: readonly string[];
  readonly targets: readonly Target[];
  /** What the numbers stand for, if they are no quantity. */
  readonly names: ReadonlyMap<number, string> | undefined;
}

/** For each equal part of a span of time: what each side sent, and what went wrong. */
export type Traffic = Readonly<
  Record<'moments' | 'faults', number[]> & Record<'messages' | 'bytes', Record<Role, number[]>>
>;

export interface MessageRow extends Row {
  readonly id: string;
  readonly clock: string;
  readonly sender: Role | undefined;
  readonly size: number;
  readonly about: string;
}

export interface MessageDetails extends MessageRow {
  /** The offset of its first byte. */
  readonly origin: number;
  readonly heading: Painted;
  /** What broke off its reading, or went wrong with its frames or in the stream next to it. */
  readonly remarks: readonly Remark[];
  readonly event: number | undefined;
}

export interface Span {
  readonly part: 'tag' | 'length' | 'contents' | Severity;
  readonly from: number;
  readonly to: number;
}

export interface ItemRow extends Row {
  /** Its offset. */
  readonly id: number;
  readonly length: string;
  readonly text: Painted;
  readonly spans: readonly Span[];
  readonly remarks: readonly Remark[];
}

export interface ItemDetails extends ItemRow {
  readonly trail: readonly { readonly offset: number; readonly label: string }[];
  /** Whether it is a whole value, which can be saved. */
  readonly isWhole: boolean;
  /** The command that saves it from the input. */
  readonly command: string | undefined;
  readonly element: { readonly path: string; readonly name: string } | undefined;
}

export interface FindingRow extends Row, Remark {
  readonly id: number;
  readonly severity: Severity;
  readonly count: number;
  readonly facts: readonly Fact[];
  readonly places: readonly FindingPlace[];
}

export interface FindingPlace {
  readonly target: Target;
  readonly name: string;
  readonly text: string;
  /** Of a broken duty. */
  readonly request: Target | undefined;
  readonly answer: Target | undefined;
}

export interface Figure {
  readonly label: string;
  readonly lines: readonly { readonly text: Painted; readonly target?: Target | undefined }[];
}

export interface ConnectionRow extends Row {
  readonly id: number;
  readonly title: string;
  readonly messages: number;
  readonly figures: readonly Figure[];
}

/** The virtual lists, each with what narrows it and what it holds. */
export interface Lists {
  events: { query: EventQuery; row: EventRow };
  elements: { query: { readonly text?: string | undefined }; row: ElementRow };
  messages: { query: object; row: MessageRow };
  items: { query: { readonly message: string }; row: ItemRow };
  /** A row has its first place, or if `isWhole` all that were kept. */
  findings: { query: { readonly isWhole?: boolean }; row: FindingRow };
  connections: { query: object; row: ConnectionRow };
}

export type ListName = keyof Lists;
export type ListRef = { [Name in ListName]: readonly [name: Name, query: Lists[Name]['query']] }[ListName];

export interface Slice<Of = Row> {
  readonly total: number;
  /** The position of the first row that a search has found. */
  readonly start: number;
  readonly first: number;
  readonly rows: readonly Of[];
}

export interface Questions {
  rows(list: ListRef, first: number, count: number): Slice;
  /** Opens what hides the row. Returns -1 if the list does not have it. */
  reveal(list: ListRef, id: Row['id']): number;
  /** Opens or closes a row of a tree. Returns the position of its parent. */
  fold(list: ListRef, position: number, isOpen: boolean | undefined, isDeep: boolean): number;
  event(target: Target): EventDetails | undefined;
  traffic(from: number, to: number, parts: number): Traffic;
  element(path: string): ElementDetails | undefined;
  crosspoints(path: string): Crosspoints | undefined;
  history(path: string, from: number, to: number): History | undefined;
  /** Without an id, the first. */
  message(id: string | undefined): MessageDetails | undefined;
  bytes(message: string, from: number, to: number): { from: number; bytes: Uint8Array; faults: Span[] };
  /** The innermost value that has the byte at `offset`. */
  item(message: string, offset: number): ItemDetails | undefined;
  /** That value, as BER of its own. */
  subtree(message: string, offset: number): Uint8Array<ArrayBuffer>;
  /** The rows of the events or the elements, as the commands write them in CSV. */
  table(list: ListRef): Uint8Array<ArrayBuffer>;
}

export type ToWorker =
  | { readonly open: string | readonly File[] }
  | { readonly id: number; readonly name: keyof Questions; readonly args: readonly unknown[] };

export type FromWorker =
  { readonly status: Status } | { readonly id: number; readonly result?: unknown; readonly failure?: string };

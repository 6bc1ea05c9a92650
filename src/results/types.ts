/** The objects that `--format json` prints and the library yields. A key that does not apply is left out. */
import type { RuleName, Severity } from '../base/rules.js';
import type { ElementKind } from '../codec/glow/dtd.js';
import type { Ending, MessageKind, Role } from '../codec/message.js';
import type { Framing } from '../codec/s101/framing.js';
import type { S101Kind } from '../codec/s101/s101-message.js';

/** Octets are hex. An integer beyond 2^53, `NaN`, the infinities and `-0` are strings. */
export type Value = string | number | boolean | null;
export type JsonValue = Value | readonly JsonValue[] | { readonly [key: string]: JsonValue | undefined };

interface Travelled {
  /** Given where there are several inputs. */
  file?: string;
  time?: string;
  from?: string;
  to?: string;
  sender?: Role;
  slot?: number;
  framing?: Framing;
}

/** In Ember+ an outer and an inner tag together; in plain BER one TLV. */
export interface DumpItem {
  offset: number;
  tag: string;
  name?: string;
  /** Of a field that is a CHOICE without a tag. */
  alternative?: string;
  /** The type that a module or a known format names here. */
  definedType?: string;
  type?: string;
  value?: Value;
  /** An implicitly tagged value as its base type, the name of an ENUMERATED value, or the named bits that are set. */
  decoded?: Value | (string | number)[];
  decodedCrc?: number;
  /** The value as people read it, such as the digits of a TBCD string. */
  display?: string;
  displayCrc?: number;
  children?: DumpItem[];
  /** The contents, where `value` would not give the same bytes back. */
  hex?: string;
  /** The items of a string that holds BER. */
  nested?: DumpItem[];
  nestedCrc?: number;
  /** The name that a path leads to. */
  element?: string;
  notes?: { rule: RuleName; message: string }[];
  omitted?: true;
  unusedBits?: number;
  exact?: string;
  text?: string;
  textCrc?: number;
  bare?: true;
  sharesOuter?: true;
  indefinite?: true;
  lengthSize?: number;
  tagSize?: number;
  outerIndefinite?: true;
  outerLengthSize?: number;
  outerTagSize?: number;
  outerPrimitive?: true;
}

export interface DumpMessage extends Travelled {
  /** Counted from 1 in each input. */
  message: number;
  kind: MessageKind;
  glowVersion?: string;
  /** Of the kinds `ember` and `ber`. */
  values?: DumpItem[];
  state?: number;
  /** Where the message is broken off. */
  error?: { rule: RuleName; message: string; offset?: number };
}

export interface DumpFrame extends Travelled {
  kind: 'frame';
  offset: number;
  command?: S101Kind;
  flags?: string[];
  payloadSize: number;
  crc?: number;
  expectedCrc?: number;
}

/** An element has each of its Glow fields under that field's name, as the device sent it. */
export interface TreeElement {
  /** Such as `1.2.1.2`. */
  path: string;
  /** Such as `Console/Channels/Ch 1/Fader`. */
  name: string;
  kind: ElementKind;
  identifier?: string;
  description?: string;
  value?: Value;
  /** The value through its enumeration, factor, formula and format. */
  display?: string;
  minimum?: Value;
  maximum?: Value;
  access?: number;
  type?: number;
  /** Of a parameter: its type by the specification's order of precedence, such as `integer` or `enum`. */
  typeName?: string;
  /** Of a parameter: `none`, `read`, `write` or `readWrite`. */
  accessName?: string;
  /** The limits through the factor or the formula. */
  displayMinimum?: Value;
  displayMaximum?: Value;
  unit?: string;
  /** Of an enumeration: the text of each value. */
  entries?: Record<number, string>;
  isOnline?: boolean;
  /** False for an ancestor that is known only by number. */
  described?: false;
  omitted?: number;
  /** Of a matrix: the sources of each target. */
  connections?: Record<number, number[]>;
  pending?: Record<number, number[]>;
  locked?: number[];
  targets?: number[];
  sources?: number[];
  targetLabels?: Record<number, string>;
  sourceLabels?: Record<number, string>;
  provider?: string;
  slot?: number;
  [field: string]: JsonValue | undefined;
}

interface Happening<Name extends string> {
  event: Name;
  time?: string;
  sender?: Role;
  /** The number of its message. */
  message?: number;
  /** Where its bytes start in the BER of that message. An event that has no bytes, such as `open`, has none. */
  offset?: number;
  consumer?: string;
  provider?: string;
  slot?: number;
}

interface Subject {
  path: string;
  name: string;
}

interface Located extends Subject {
  offset: number;
}

interface Answer {
  /** Given if it answers a request, and the input has times. */
  answerMs?: number;
  /** A live input has reported the request as unanswered already. */
  late?: true;
}

interface Valued {
  value: Value;
  display: string;
}

interface Route extends Located {
  target: number;
  sources: number[];
  targetLabel?: string;
  sourceLabels?: (string | null)[];
  operation?: string;
  disposition?: string;
  previous?: number[];
}

interface Call {
  invocationId?: Value;
  names?: (string | null)[];
}

interface Fault {
  rule: RuleName;
  problem: string;
}

export type RequestName = 'getDirectory' | 'set' | 'connect' | 'invoke' | 'keepAliveRequest';

/** A request that got no answer, with the keys of its own event: what was set, routed or called. */
type Asked = Partial<Valued & Omit<Route, 'previous'> & Call> & { request: RequestName; arguments?: Value[] };

/** Distributes over the names, so that `Extract<LogEvent, { event: 'online' }>` finds its member. */
type Each<Name extends string, Members = unknown> = Name extends string ? Happening<Name> & Members : never;

/** Testing `event` tells the compiler which keys there are. */
export type LogEvent =
  | Each<'getDirectory' | 'subscribe' | 'unsubscribe', Located & Partial<Valued>>
  | Each<'online' | 'offline', Located>
  | Each<'command', Located & { command?: Value }>
  | Each<'set', Located & Valued & { previous?: Value }>
  | Each<'value', Located & Valued & Answer & { previous?: Value; requested?: Value }>
  | Each<'update', Located & { fields: Record<string, JsonValue> }>
  | Each<'directory', Located & Answer & { counts: Record<string, number> }>
  | Each<'stream', Partial<Subject> & { offset: number; value: Value; display?: string; streamIdentifier: number }>
  | Each<'connect', Route>
  | Each<'connection', Route & Answer & { requested?: number[] }>
  | Each<'invoke', Located & Call & { arguments: Value[] }>
  | Each<'result', Partial<Subject> & Call & Answer & { offset: number; success: boolean; result: Value[] }>
  | Each<'unanswered', Asked & { reason?: string }>
  | Each<'uncertain', Asked & { reason: string }>
  | Each<'open' | 'keepAliveRequest'>
  | Each<'keepAliveResponse', Answer>
  | Each<'providerState', { value?: Value }>
  | Each<'close', { reason: Ending; by?: Role }>
  | Each<'damage' | 'note', Fault & Partial<Subject>>;

export interface SideSummary {
  messages: number;
  bytes: number;
  kinds: Partial<Record<MessageKind, { messages: number; bytes: number }>>;
  glowVersions: string[];
  framings: Framing[];
}

export type OpenRequest = {
  event: RequestName;
  time?: string;
  message?: number;
  [key: string]: JsonValue | undefined;
} & Partial<Subject>;

export interface ConnectionSummary {
  file: string;
  consumer?: string;
  provider?: string;
  messages: number;
  bytes: number;
  start?: string;
  durationMs?: number;
  ending?: Ending;
  closedBy?: Role;
  fromConsumer: SideSummary;
  fromProvider: SideSummary;
  events: Partial<Record<LogEvent['event'], number>>;
  answerMs?: { count: number; median: number; p99: number; worst: number };
  /** The answers that took longer than the option `slow`, and the slowest of them. */
  slowCount: number;
  slowest: (OpenRequest & { answerMs: number })[];
  /** False where requests were not matched to answers, as in SNMP or a file, so that `unanswered` says nothing. */
  paired: boolean;
  unanswered: OpenRequest[];
  unansweredCount: number;
  /** Requests whose answer the input may have missed. */
  uncertain: (OpenRequest & { reason: string })[];
  uncertainCount: number;
  /** Answers with another value or route than was asked for, and calls that failed. */
  refused: LogEvent[];
  refusedCount: number;
  /** Requests that were made again and again. */
  repeated: (OpenRequest & { count: number; everyMs?: number })[];
  longestSilenceMs?: number;
  longestSilenceFrom?: string;
  /** The consumer has connected and asked for nothing, so the device owes it no reports. */
  asksNothing?: true;
  damage: Partial<Record<RuleName, number>>;
  busiest: (Subject & { count: number })[];
  traffic?: { spanMs: number; bytes: number[] };
  /** On the last connection of a capture: its other packets, by what they were. */
  otherPackets?: Record<string, number>;
}

export interface FindingPlace extends Partial<Subject> {
  message: string;
  offset?: number;
  /** Given where the input has more than one message. */
  messageNumber?: number;
  /** Of a rule on behaviour: the numbers of the request and of its answer, where there is one. */
  requestMessage?: number;
  answerMessage?: number;
}

/** A fault and its repeats. The keys of its first place are its own too. */
export interface CheckFinding extends FindingPlace {
  file: string;
  severity: Severity;
  /** True for an error, and with `strict` for a warning too. */
  fails: boolean;
  rule: RuleName;
  count: number;
  sender?: Role;
  clause: string;
  /** Of a rule on behaviour: the duty that is broken. */
  duty?: string;
  /** The probe that sent the request. */
  probe?: string;
  /** The first few. */
  places: FindingPlace[];
}

export interface RuleDescription {
  rule: RuleName;
  severity: Severity;
  summary: string;
  clause: string;
}

export interface DiffEntry {
  change: 'added' | 'removed' | 'changed';
  path: string;
  name?: string;
  kind?: string;
  field?: string;
  /** Of a route. */
  target?: number;
  before?: JsonValue;
  after?: JsonValue;
  /** Given where a side has several devices. */
  provider?: string;
}

/** What `set` has done with one value, or with the sources of one target. The values are those on the wire. */
export interface WriteResult extends Subject {
  target?: number;
  before?: JsonValue;
  requested: JsonValue;
  /** As the device has reported it. */
  value?: JsonValue;
  /** Of `value`, or of `requested` where there is none. */
  display: string;
  answerMs?: number;
  outcome: 'planned' | 'unchanged' | 'done' | 'refused' | 'adjusted' | 'unanswered';
  /** Why it was not sent, or why its fate is unknown. */
  reason?: string;
  /** Where `requested` is not exactly what was meant. */
  remark?: string;
}

/** What a probe has found of one duty of the provider. */
export interface DutyResult {
  duty: string;
  rule: RuleName;
  verdict: 'met' | 'broken' | 'not tested';
  /** The number of cases and their answer times, or the reason why there was none. */
  detail: string;
}

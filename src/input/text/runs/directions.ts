/** The marks by which a log says which way bytes went. */
import { formatEndpoint, parseEndpoint } from '../../../codec/endpoint.js';
import type { Side } from '../../../codec/message.js';

/** Side 0 is what the writer of the log sent. */
export interface Mark {
  readonly side: Side;
  /** An `arrow` may be mere punctuation, a `peer` is only a number, and a `role` puts the provider on side 1. */
  readonly kind: 'word' | 'arrow' | 'peer' | 'role';
  /** The addresses of side 0 and side 1. */
  readonly parties?: readonly [string, string];
  /** The one address that the line names, which tells the connections of a log apart. */
  readonly address?: string;
  /** The words on either side of an arrow. */
  readonly names?: readonly [string, string];
}

const pair = (kind: Mark['kind']): readonly [Mark, Mark] => [
  { side: 0, kind },
  { side: 1, kind },
];
const [WORD, ARROW, ROLE] = [pair('word'), pair('arrow'), pair('role')];
export const PEER = pair('peer');

/** Words for sending and for receiving. Those of a later row win, so that `received request` is received. */
const VERBS = [
  ['request req', 'response resp rsp reply answer back returns returned'],
  [
    'write writes writing wrote written',
    'read reads reading got gets replies replied answers answered responds responded',
  ],
  [
    'tx txd sent send sends sending sendto sendall snd transmit transmits transmitted transmitting xmit outgoing outbound gesendet senden',
    'rx rxd received receive receives receiving recieved recv recvd recvfrom rcv rcvd incoming inbound empfangen',
  ],
];
const MEANINGS = new Map(
  VERBS.flatMap((row, rank) => row.flatMap((words, side) => words.split(' ').map((word) => [word, { rank, side }]))),
);
/** `The desk sent` is the other way round from `we sent`. */
const FAR_END =
  /\b(it|device|provider|server|console|desk|mixer|router|unit|peer|agent) (then |only |just |always )?$/i;
const REPLYING = /^(repl|answer|resp|rsp|req)/;
/** Not the `tx` of an option such as `od -tx1`. */
const WORDS = / -[a-z]+\d|[A-Z]?[a-z]+|[A-Z]+(?![a-z])/g;
const FIELD =
  /\b(?:dir|direction|way|sender|from|source|src|origin|side|type|event)["']?\s*[:=]\s*["']?([\w<>-]{1,24}(?: (?:to|[<>-]+) \w+)?)/gi;
const FLAG = /\b(\w{2,12})["']?\s*[:=]\s*(true|false)\b/gi;
/** Sent, written, transmitted, out or provider; and received, read, in or consumer. */
const LETTER = /^[\W\d]*(?:([SWTOP])|[RIC])[\W\d]*$/i;
const PREPOSITION = /\b(?:data|string|bytes|frame|packet|message) (?:(to)|from)\b/i;
const MESSAGE_FIELD = /\b(?:msg|message)["']?\s*[:=]\s*["']([^"']{1,80})/i;
const PARTY = 'consumer|client|provider|server|device';
const ROLE_ROUTE = new RegExp(
  String.raw`\b(${PARTY}|[cps]) ?(?:(<-+|<=+|<|\u2190)|-+>|=+>|>|\u2192|to|2) ?(?:${PARTY}|[cps])\b`,
  'i',
);
const ROLE_WITH_PREPOSITION = new RegExp(String.raw`\b(to|from|sender)\W{1,4}(?:the )?(${PARTY})\b`, 'i');
const ROLE_ALONE = new RegExp(String.raw`\b(${PARTY})\W{0,8}$`, 'i');
const ADDRESS = String.raw`(\d+(?:\.\d+){3}|\[[\da-f:]+\]|localhost)[:.](\d{1,5})`;
const ROUTE = new RegExp(`${ADDRESS} ?(?:(<-+|<|\u2190)|-+>|=+>|>|\u2192|to) ?${ADDRESS}`, 'i');
const LONE_ADDRESS = new RegExp(ADDRESS, 'i');
const HOSTS = /\b\d+(?:\.\d+){3}(?::\d{1,5})?\b/g;
const TAGS = /<Buffer\b|<\/?[\w@][^<>]*>/gi;
const NAMES = /\w[\w.]*/g;
const ARROWS = /<[-=]+>|(<|\u2190)|>|\u2192/g;

function routeIn(label: string): Mark | undefined {
  const [, fromHost, fromPort, isBack, toHost, toPort] = ROUTE.exec(label) ?? [];
  const ends = [`${fromHost}:${fromPort}`, `${toHost}:${toPort}`];
  return markBetween(isBack ? ends.reverse() : ends);
}

function markBetween(addresses: readonly string[]): Mark | undefined {
  const [first, second] = addresses.map(parseEndpoint);
  if (first === undefined || second === undefined) return undefined;
  const [from, to] = [first, second].map(formatEndpoint);
  return { side: from < to ? 0 : 1, kind: 'peer', parties: from < to ? [from, to] : [to, from] };
}

/** A table has the source in front of the destination. */
function columnsIn(label: string): Mark | undefined {
  const hosts = label.match(HOSTS);
  if (hosts?.length !== 2 || hosts[0] === hosts[1]) return undefined;
  return (hosts.every((host) => host.includes(':')) && markBetween(hosts)) || PEER[hosts[0] < hosts[1] ? 0 : 1];
}

function verbIn(label: string, leastRank: number): Mark | undefined {
  let [mark, best] = [undefined as Mark | undefined, leastRank];
  WORDS.lastIndex = 0;
  for (let match = WORDS.exec(label); match !== null; match = WORDS.exec(label)) {
    const word = match[0].toLowerCase();
    const meaning = MEANINGS.get(word);
    if (meaning === undefined || meaning.rank < best) continue;
    const isTurned = FAR_END.test(label.slice(Math.max(0, match.index - 20), match.index)) && !REPLYING.test(word);
    [mark, best] = [WORD[isTurned ? 1 - meaning.side : meaning.side], meaning.rank];
  }
  return mark;
}

function arrowIn(label: string): Mark | undefined {
  const text = label.replace(TAGS, '');
  const arrow = [...text.matchAll(ARROWS)].at(-1);
  if (arrow?.[0].length !== 1) return undefined;
  const mark = ARROW[arrow[1] ? 1 : 0];
  const [left] = text.slice(0, arrow.index).match(NAMES)?.slice(-1) ?? [];
  const [right] = text.slice(arrow.index).match(NAMES) ?? [];
  return left === undefined || right === undefined || left === right ? mark : { ...mark, names: [left, right] };
}

/** `isTurned` if the party that is named is the one that receives. */
const roleMark = (name: string, isTurned: boolean): Mark => ROLE[/^c/i.test(name) === isTurned ? 1 : 0];

function rolesIn(label: string): Mark | undefined {
  const route = ROLE_ROUTE.exec(label);
  if (route !== null) return roleMark(route[1], route[2] !== undefined);
  const named = ROLE_WITH_PREPOSITION.exec(label);
  return named === null ? undefined : roleMark(named[2], /^to$/i.test(named[1]));
}

/** The value of a field such as `"dir": "in"`, which may stand on either side of the bytes. */
export function fieldMarkIn(text: string): Mark | undefined {
  if (!/[:=]/.test(text)) return undefined;
  for (const [, value] of text.matchAll(FIELD)) {
    const words = value.replace(/_|(?<=[a-z])(?=[A-Z])/g, ' ').replace(/-(to|from)-|\b(to|from)-/gi, ' $1$2 ');
    const mark = markIn(words);
    if (mark !== undefined) return mark;
  }
  for (const [, name, flag] of text.matchAll(FLAG)) {
    const mark = verbIn(name, 2) ?? inOrOut(name);
    if (mark !== undefined) return WORD[/^t/i.test(flag) ? mark.side : 1 - mark.side];
  }
  return undefined;
}

function inOrOut(label: string): Mark | undefined {
  const word = /\b(IN|OUT)\b/.exec(label) ?? /(?:^|[^\w ]) {0,8}\b(in|out)\b[^a-z]*(?:bytes\W*)?$/i.exec(label);
  return word === null ? undefined : WORD[word[1].length === 2 ? 1 : 0];
}

/** Wireshark's `peer0_3`, a role that stands right in front of the bytes, and the faintest signs. */
function nameIn(label: string): Mark | undefined {
  const peer = /\bpeer(?:: )?([01])(?:_\d|$)/.exec(label);
  if (peer !== null) return PEER[Number(peer[1])];
  const role = ROLE_ALONE.exec(label);
  if (role !== null) return roleMark(role[1], false);
  const letter = LETTER.exec(label);
  if (letter !== null) return ARROW[letter[1] ? 0 : 1];
  const preposition = PREPOSITION.exec(label);
  return preposition === null ? undefined : ARROW[preposition[1] ? 0 : 1];
}

/** The plainest sign in the label wins. */
export function markIn(label: string): Mark | undefined {
  if (!/[a-z<>.\u2190\u2192]/i.test(label)) return undefined;
  const address = LONE_ADDRESS.exec(label)?.[0];
  const route = address === undefined ? undefined : routeIn(label);
  if (route !== undefined) return route;
  const mark =
    rolesIn(label) ?? verbIn(label, 1) ?? inOrOut(label) ?? arrowIn(label) ?? verbIn(label, 0) ?? nameIn(label);
  if (mark === undefined) return columnsIn(label);
  return address === undefined ? mark : { ...mark, address };
}

/** A mark behind the bytes counts only as a field, or as a word by itself: `<- too low` is a remark. */
export const markAfter = (remark: string): Mark | undefined =>
  fieldMarkIn(remark) ?? verbIn(/^\W*[a-z]+\W*$/i.exec(remark)?.[0] ?? MESSAGE_FIELD.exec(remark)?.[1] ?? '', 2);

/** The marks by which a log says which way bytes went. */
import { formatEndpoint, parseEndpoint } from '../../codec/endpoint.js';
import type { Side } from '../../codec/message.js';

/** Side 0 is what the writer of the log sent. */
export interface Mark {
  readonly side: Side;
  /** An `arrow` may be mere punctuation, a `peer` is only a number, and a `role` puts the provider on side 1. */
  readonly kind: 'word' | 'arrow' | 'peer' | 'role';
  /** The addresses of side 0 and side 1. */
  readonly parties?: readonly [string, string];
  /** The one address that the line names, which tells the connections of a log apart. */
  readonly address?: string;
}

const pair = (kind: Mark['kind']): readonly [Mark, Mark] => [
  { side: 0, kind },
  { side: 1, kind },
];
const [WORD, ARROW, ROLE] = [pair('word'), pair('arrow'), pair('role')];
export const PEER = pair('peer');

/** Words for sending and for receiving. Those of a later row win, so that `received request` is received. */
const VERBS = [
  ['request req', 'response resp rsp reply answer'],
  [
    'write writes writing wrote written',
    'read reads reading got gets replies replied answers answered responds responded',
  ],
  [
    'tx txd sent send sends sending sendto snd transmit transmits transmitted transmitting xmit outgoing outbound',
    'rx rxd received receive receives receiving recieved recv recvd recvfrom rcv rcvd incoming inbound',
  ],
];
const MEANINGS = new Map(
  VERBS.flatMap((row, rank) => row.flatMap((words, side) => words.split(' ').map((word) => [word, { rank, side }]))),
);
/** `The desk sent` is the other way round from `we sent`. */
const FAR_END =
  /\b(it|device|provider|server|console|desk|mixer|router|unit|peer|agent) (then |only |just |always )?$/i;
const REPLYING = /^(repl|answer|resp|rsp|req)/;
const WORDS = /[A-Z]?[a-z]+|[A-Z]+(?![a-z])/g;
const FIELD = /\b(?:dir|direction|way|sender|from|type|event)["']?\s*[:=]\s*["']?(in|out|[<>-]{1,3})(?![\w<>-])/i;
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
const TAGS = /<Buffer\b|<\/?[\w@][^<>]*>/gi;
const ARROWS = /<[-=]+>|(<|\u2190)|>|\u2192/g;

function routeIn(label: string): Mark | undefined {
  const [, fromHost, fromPort, isBack, toHost, toPort] = ROUTE.exec(label) ?? [];
  const [first, second] = [`${fromHost}:${fromPort}`, `${toHost}:${toPort}`].map(parseEndpoint);
  if (first === undefined || second === undefined) return undefined;
  const [from, to] = (isBack ? [second, first] : [first, second]).map(formatEndpoint);
  return { side: from < to ? 0 : 1, kind: 'peer', parties: from < to ? [from, to] : [to, from] };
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
  const [arrow, isBack] = [...label.replace(TAGS, '').matchAll(ARROWS)].at(-1) ?? [];
  return arrow?.length === 1 ? ARROW[isBack ? 1 : 0] : undefined;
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
  const value = /\b(?:dir|direction|way|sender|from|type|event)["']?\s*[:=]\s*["']?([\w <>-]{1,24})/i.exec(text)?.[1];
  const short = value === undefined ? undefined : FIELD.exec(text)?.[1];
  return value === undefined
    ? undefined
    : markIn(short ?? value.replace(/ \w+$/, (last) => (/ to /i.test(value) ? last : '')));
}

function inOrOut(label: string): Mark | undefined {
  const word = /\b(IN|OUT)\b/.exec(label) ?? /(?:^|[^\w ]) {0,8}\b(in|out)\b[^a-z]*(?:bytes\W*)?$/i.exec(label);
  return word === null ? undefined : WORD[word[1].length === 2 ? 1 : 0];
}

/** Wireshark's `peer0_3`, or a role that stands right in front of the bytes. */
function nameIn(label: string): Mark | undefined {
  const peer = /\bpeer(?:: )?([01])(?:_\d|$)/.exec(label);
  if (peer !== null) return PEER[Number(peer[1])];
  const role = ROLE_ALONE.exec(label);
  return role === null ? undefined : roleMark(role[1], false);
}

/** The plainest sign in the label wins. */
export function markIn(label: string): Mark | undefined {
  if (!/[a-z<>\u2190\u2192]/i.test(label)) return undefined;
  const address = LONE_ADDRESS.exec(label)?.[0];
  const route = address === undefined ? undefined : routeIn(label);
  if (route !== undefined) return route;
  const mark =
    rolesIn(label) ?? verbIn(label, 1) ?? inOrOut(label) ?? arrowIn(label) ?? verbIn(label, 0) ?? nameIn(label);
  return mark === undefined || address === undefined ? mark : { ...mark, address };
}

/** A mark behind the bytes counts only as a field, or as a word by itself: `<- too low` is a remark. */
export const markAfter = (remark: string): Mark | undefined =>
  fieldMarkIn(remark) ?? verbIn(/^\W*[a-z]+\W*$/i.exec(remark)?.[0] ?? MESSAGE_FIELD.exec(remark)?.[1] ?? '', 2);

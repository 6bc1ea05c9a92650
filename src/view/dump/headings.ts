/** The lines above a message in the text dump. */
import { hexByte } from '../../base/bytes.js';
import { counted } from '../../base/words.js';
import type { Message, Place } from '../../input/message.js';
import { formatCrc, type S101Packet } from '../../s101/decoder.js';
import { Flag, type S101Kind } from '../../s101/message.js';
import { clockOf, routeOf } from '../place.js';
import type { Style } from '../style.js';

export const KIND_WORDS: Readonly<Record<S101Kind, string>> = {
  ember: 'Ember',
  keepAliveRequest: 'keep-alive request',
  keepAliveResponse: 'keep-alive response',
  providerState: 'provider state',
};

export const stateWord = (state: unknown): string =>
  state === 0 ? 'passive' : state === 1 ? 'active' : String(state ?? 'missing');

export function flagNames(flags: number): string[] {
  return Object.entries(Flag).flatMap(([name, bit]) => (flags & bit ? name.toLowerCase() : []));
}

function partiesOf(place: Place, style: Style): string {
  const [clock, route, { sender }] = [clockOf(place, 6), routeOf(place, style), place];
  return `${clock ? `  ${clock}` : ''}${route ? `  ${route}` : ''}${sender ? `  ${style[sender](sender)}` : ''}`;
}

export function messageHeading(message: Message, style: Style): string {
  const { number, kind, s101, payload } = message;
  const slot = s101?.slot ? `  slot ${s101.slot}` : '';
  const lead = `${style.strong(`#${number}`)}${partiesOf(message, style)}${slot}`;
  if (kind === 'providerState') return `${lead}  ${KIND_WORDS[kind]}: ${stateWord(payload.bytes?.[0])}`;
  if (kind !== 'ember' && kind !== 'ber') return `${lead}  ${KIND_WORDS[kind]}`;
  return `${lead}${s101?.glowVersion ? `  Glow ${s101.glowVersion}` : ''}  ${counted(payload.bytes?.length ?? 0, 'byte')}`;
}

export function packetHeading(packet: S101Packet, place: Place, style: Style): string {
  const { offset, framing, slot, kind, flags, payloadSize, crc, expectedCrc = crc } = packet;
  const parts = [
    framing === 'escaping' ? 'escaping' : 'non-escaping',
    `slot ${slot}`,
    kind === undefined ? 'unknown command' : KIND_WORDS[kind],
    ...(flags === undefined
      ? []
      : [`flags ${hexByte(flags)} (${flagNames(flags).join(', ') || 'middle'})`, counted(payloadSize, 'byte')]),
  ];
  const verdict = crc === expectedCrc ? style.good('ok') : style.error(`bad, expected ${formatCrc(expectedCrc ?? 0)}`);
  const check = crc === undefined ? style.faint('no CRC') : `${style.faint(`CRC ${formatCrc(crc)}`)} ${verdict}`;
  return `${style.faint(`frame at ${offset}`)}${partiesOf(place, style)}  ${style.faint(parts.join('  '))}  ${check}`;
}

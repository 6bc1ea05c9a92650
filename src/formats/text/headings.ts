/** The lines above a message in the text dump. */

import { hexByte } from '../../base/bytes.js';
import { remembered } from '../../base/remember.js';
import { counted } from '../../base/words.js';
import type { Message, Place } from '../../codec/message.js';
import { formatCrc, type S101Packet } from '../../codec/s101/decoder.js';
import { flagNames, type S101Kind } from '../../codec/s101/s101-message.js';
import { clockOf, writeClock } from '../clock.js';
import { PerSender } from '../dump-writer.js';
import { Label, labelsAround, type Printer } from '../printer.js';
import { routeOf } from './problem-text.js';
import type { Style } from './style.js';

const GAP = new Label('  ');
const KIND_WORDS: Readonly<Record<S101Kind, string>> = {
  ember: 'Ember',
  keepAliveRequest: 'keep-alive request',
  keepAliveResponse: 'keep-alive response',
  providerState: 'provider state',
};

export const stateWord = (state: unknown): string =>
  state === 0 ? 'passive' : state === 1 ? 'active' : String(state ?? 'missing');

function partiesOf(place: Place, style: Style): string {
  const [route, { sender }] = [routeOf(place, style), place];
  return `${route ? `  ${route}` : ''}${sender ? `  ${style[sender](sender)}` : ''}`;
}

function clockPart(place: Place): string {
  return place.time === undefined ? '' : `  ${clockOf(place, 6)}`;
}

export class Headings {
  private readonly middles = new PerSender((message) => new Label(this.middleOf(message)));
  private readonly aroundNumber: readonly [Label, Label];
  private readonly sizes = remembered((size: number) => new Label(`  ${counted(size, 'byte')}\n`));

  constructor(
    private readonly out: Printer,
    private readonly style: Style,
  ) {
    this.aroundNumber = labelsAround(style.strong('#\0'));
  }

  write(message: Message): void {
    const { out, aroundNumber } = this;
    const { number, kind, payload, time } = message;
    out.put(aroundNumber[0]);
    out.integer(number);
    out.put(aroundNumber[1]);
    if (time !== undefined) out.put(GAP);
    writeClock(out, message, 6);
    out.put(this.middles.of(message));
    if (message.damage !== undefined) out.writeUtf8(`  ${this.style.error('damaged')}`);
    if (kind === 'ember' || kind === 'ber') out.put(this.sizes(payload.size));
    else out.line(`  ${KIND_WORDS[kind]}${kind === 'providerState' ? `: ${stateWord(payload.bytes?.[0])}` : ''}`);
  }

  private middleOf(message: Message): string {
    const { slot, glowVersion } = message.s101 ?? {};
    return `${partiesOf(message, this.style)}${slot ? `  slot ${slot}` : ''}${glowVersion ? `  Glow ${glowVersion}` : ''}`;
  }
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
  const check = crc === undefined ? style.dim('no CRC') : `${style.dim(`CRC ${formatCrc(crc)}`)} ${verdict}`;
  return `${style.dim(`frame at ${offset}`)}${clockPart(place)}${partiesOf(place, style)}  ${style.dim(parts.join('  '))}  ${check}`;
}

import type { Problem } from '../../base/problem.js';
import type { Link, Side } from '../../codec/message.js';
import type { DumpRecord } from '../../formats/dump-record.js';
import type { LogPlace, XmlHandler } from '../../formats/xml/xml-reader.js';
import type { Dispatcher } from '../dispatcher.js';
import { Conversation } from '../link/conversation.js';
import { onLine } from '../text/runs/byte-run.js';
import { RecordPlayer } from './record-player.js';

/** A log that has raw bytes shows so within its first events. */
const EVENTS_PREVIEWED = 32;

/** Plays an S101Log. Where it has the raw bytes of a direction, they replace its `Message` events. */
export class LogPlayer implements XmlHandler {
  private readonly records: RecordPlayer;
  private readonly conversations = new Map<Link, Conversation>();
  private preview: (() => void)[] | undefined = [];
  private readonly hasRawData = [false, false];
  private readonly hasMessages = [false, false];
  /** For each side, the BER of its next message, if the log gives it. */
  private readonly payloads: (Uint8Array | undefined)[] = [undefined, undefined];
  private readonly hasPayloads = [false, false];

  /** Of the bytes that each side was last given. */
  private readonly lines = [0, 0];

  /** `currentLine` is given for an excerpt, which is read as any paste is: its damaged messages are shown. */
  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly currentLine?: () => number,
  ) {
    this.records = new RecordPlayer(dispatcher);
  }

  record(record: DumpRecord, isOnly: boolean): void {
    if (record.slot === undefined) {
      this.endPreview();
      this.records.play(record, isOnly);
      return;
    }
    const [, side] = this.records.linkOf(record);
    const payload = (record.kind === 'ember' && this.payloads[side]) || record.payload;
    this.payloads[side] = undefined;
    this.hasMessages[side] ||= record.kind === 'ember';
    this.inTurn(() => this.hasRawData[side] || this.records.play({ ...record, payload }, false));
  }

  bytes(type: 'RawData' | 'DecodedPayload', bytes: Uint8Array, place: LogPlace): void {
    const [link, side] = this.records.linkOf(place);
    if (type === 'DecodedPayload') {
      // Only a log that puts the BER in front of its message leaves no doubt which message it belongs to.
      this.hasPayloads[side] ||= !this.hasMessages[side];
      if (this.hasPayloads[side]) this.payloads[side] = bytes;
      // An excerpt may hold nothing else of the message.
      const isAlone = (): boolean =>
        this.currentLine !== undefined && !this.hasMessages[side] && !this.hasRawData[side];
      this.inTurn(() => isAlone() && this.records.play({ ...place, kind: 'ember', payload: bytes, slot: 0 }, false));
      return;
    }
    this.hasRawData[side] ||= bytes.length > 0 && (this.preview !== undefined || !this.hasMessages[side]);
    const line = this.currentLine?.() ?? 0;
    const locate = this.currentLine && ((problem: Problem, of: Side) => onLine(this.lines[of], problem));
    const conversation =
      this.conversations.get(link) ??
      new Conversation(this.dispatcher, () => link, { fromStart: true, isUnproven: false, locate });
    this.conversations.set(link, conversation);
    this.inTurn(() => {
      this.lines[side] = line;
      if (this.hasRawData[side]) conversation.streams[side].data(bytes, this.records.timeOf(place));
    });
  }

  end(): void {
    this.endPreview();
    for (const conversation of this.conversations.values()) conversation.end('endOfInput', undefined);
    this.records.end();
  }

  private inTurn(play: () => void): void {
    if (this.preview === undefined) play();
    else if (this.preview.push(play) >= EVENTS_PREVIEWED) this.endPreview();
  }

  private endPreview(): void {
    const { preview = [] } = this;
    this.preview = undefined;
    for (const play of preview) play();
  }
}

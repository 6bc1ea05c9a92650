import type { Timestamp } from '../base/timestamp.js';
import type { MessageKind, Role } from '../codec/message.js';
import type { Framing } from '../codec/s101/framing.js';

/** One message of a JSON or XML dump, back in bytes. */
export interface DumpRecord {
  readonly kind: MessageKind;
  readonly payload: Uint8Array;
  /** Where the record could be read in two ways, and which was taken. */
  readonly note?: string;
  /** Whether it was the first value of its file or PEM block; a dump may hold several of those. */
  readonly isAtStart?: boolean;
  /** Present if the message came through S101. */
  readonly slot?: number;
  readonly glowVersion?: string;
  readonly framing?: Framing;
  readonly sender?: Role;
  /** In a log that says only `Send` or `Receive`: 0 or 1. */
  readonly side?: 0 | 1;
  readonly from?: string;
  readonly to?: string;
  readonly time?: Timestamp;
}

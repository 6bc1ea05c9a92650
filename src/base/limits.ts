/** Bounds on untrusted input. Each is far above anything real; none is ever allocated in advance. */
import { optionName } from './naming.js';
import { type DataError, dataError } from './problem.js';
import { byteSize, grouped } from './words.js';

const MIB = 1024 * 1024;

/** The limits that a caller may raise. */
export interface Limits {
  /** Levels of BER nesting. An Ember+ node costs four; real trees stay below 100. */
  readonly maxDepth: number;
  /** Bytes of one primitive value held in memory. */
  readonly maxValue: number;
  /** Bytes of one S101 message. A large console's whole tree is a few megabytes. */
  readonly maxMessage: number;
  /** Bytes of an input that must be held whole: text, XML, a line of JSON, gzipped BER. */
  readonly maxText: number;
  /** Bytes that one byte of gzip may become. Captures shrink about tenfold; deflate peaks at 1,032. */
  readonly maxExpansion: number;
}

export const DEFAULT_LIMITS: Limits = {
  maxDepth: 1000,
  maxValue: 64 * MIB,
  maxMessage: 64 * MIB,
  maxText: 256 * MIB,
  maxExpansion: 500,
};

/** Bytes of a tag: room for a number of over 200 bits. */
export const MAX_TAG_BYTES = 32;
/** Numbers in an element's path. Each name is spelt out from the root, so this bounds the work for one. */
export const MAX_PATH_LENGTH = 1000;
/** Bytes of one capture record. tcpdump's own ceiling is 256 KiB. */
export const MAX_CAPTURE_RECORD = 16 * MIB;
/** Bytes waiting behind a hole in one direction of a connection: more than Linux's largest default window. */
export const MAX_REORDER_PER_STREAM = 8 * MIB;
export const MAX_REORDER_IN_ALL = 64 * MIB;
/** Bytes of packets that wait for older ones of another interface: a batch of a quarter second at 1 Gbit/s. */
export const MAX_INTERLEAVED_BYTES = 48 * MIB;
/** Memory for all datagrams that wait for a fragment: four times what Linux allows. */
export const MAX_FRAGMENT_BYTES = 16 * MIB;
/** Connections followed at once. The quietest are let go: past half of this, only those that are between messages. */
export const MAX_CONNECTIONS = 20_000;
/** Requests awaiting an answer on one connection; past this, the oldest counts as unanswered. */
export const MAX_PENDING_REQUESTS = 100_000;

/** Elements that templates may add to one device. A few nested templates can describe billions. */
export const MAX_TEMPLATE_ELEMENTS = 1_000_000;

export function limitError(what: string, flag?: string, offset?: number): DataError {
  return dataError(
    'input/limit',
    flag === undefined ? what : `${what}; raise the limit with ${optionName(flag)}`,
    offset,
  );
}

export function depthError(limit: number, offset?: number): DataError {
  return limitError(`values nest deeper than the limit of ${grouped(limit)} levels`, '--max-depth', offset);
}

export function textSizeError(limit: number): DataError {
  return limitError(`the input must be held whole, and is larger than the limit of ${byteSize(limit)}`, '--max-text');
}

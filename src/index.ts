/** The library. Everything exported here is a promise: it keeps working in every later release. */
export { DataError, type Problem, UsageError } from './base/problem.js';
export type { RuleName } from './base/rules.js';
export type { ByteTarget } from './ber/builder.js';
export type { EncodingRules } from './ber/canonical.js';
export type { ByteSource, ReaderOptions } from './ber/cursor.js';
export { measureValue } from './ber/extent.js';
export { validateBer } from './ber/inspector.js';
export { BerReader } from './ber/reader.js';
export type { BitString } from './ber/strings.js';
export { makeTag, type Tag, TagClass, Universal } from './ber/tag.js';
export { BerWriter, type BerWriterOptions } from './ber/writer.js';
export { EmberId, InnerNumber } from './ember/id.js';
export { EmberReader, type EmberValue } from './ember/reader.js';
export { EmberWriter, type EmberWriterOptions } from './ember/writer.js';
export type { ElementKind } from './glow/dtd.js';
export { getDirectoryRequest, subscribeRequest, unsubscribeRequest } from './glow/requests.js';
export { ReadBuffer, type ReadCallback } from './io/read-buffer.js';
export { WriteBuffer, type WriteCallback } from './io/write-buffer.js';
export {
  type ReceivedMessage,
  S101Decoder,
  type S101Handler,
  type S101Options,
  type S101Packet,
} from './s101/decoder.js';
export type { Framing } from './s101/framing.js';
export { encodeS101, type S101Kind, type S101Message } from './s101/message.js';

/// <reference lib="esnext.disposable" preserve="true" />
/** What both entries of the package export. All of it is a promise: it keeps working in every later release. */
export { DataError, type Problem, UsageError } from '../base/problem.js';
export type { RuleName } from '../base/rules.js';
export { BerReader, validateBer } from '../codec/ber/ber-reader.js';
export { BerWriter, type BerWriterOptions } from '../codec/ber/ber-writer.js';
export type { ByteTarget } from '../codec/ber/builder.js';
export type { EncodingRules } from '../codec/ber/canonical.js';
export type { ByteSource, ReaderOptions } from '../codec/ber/cursor.js';
export { measureValue } from '../codec/ber/extent.js';
export type { BitString } from '../codec/ber/strings.js';
export { makeTag, type Tag, TagClass, Universal } from '../codec/ber/tag.js';
export { EmberId, InnerNumber } from '../codec/ember/ember-id.js';
export { EmberReader, type EmberValue } from '../codec/ember/ember-reader.js';
export { EmberWriter, type EmberWriterOptions } from '../codec/ember/ember-writer.js';
export type { ElementKind } from '../codec/glow/dtd.js';
export { getDirectoryRequest, subscribeRequest, unsubscribeRequest } from '../codec/glow/requests.js';
export { ReadBuffer, type ReadCallback } from '../codec/io/read-buffer.js';
export { WriteBuffer, type WriteCallback } from '../codec/io/write-buffer.js';
export {
  type ReceivedMessage,
  S101Decoder,
  type S101Handler,
  type S101Options,
  type S101Packet,
} from '../codec/s101/decoder.js';
export type { Framing } from '../codec/s101/framing.js';
export { encodeS101, type S101Kind, type S101Message } from '../codec/s101/s101-message.js';
export { SystemError } from '../commands/job/outcome.js';
export type * from '../results/types.js';
export type * from './call-options.js';
export type { DataSource } from './data-source.js';

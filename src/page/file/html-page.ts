/** Puts a recording into the empty page. It goes in as base64, so nothing in the data can be taken for markup. */
import { gzipSync } from 'fflate';
import { latin1Text } from '../../base/bytes.js';
import type { WriteBuffer } from '../../codec/io/write-buffer.js';
import { RECORDING_ID, RECORDING_PLACE } from '../recording/page-parts.js';

/** A multiple of three, so that the pieces join without padding. */
const PIECE = 3 * 16_384;

export function writePage(out: WriteBuffer, emptyPage: string, recording: Uint8Array): void {
  const [head, tail] = emptyPage.split(RECORDING_PLACE);
  const packed = gzipSync(recording, { level: 4, mtime: 0 });
  out.writeUtf8(`${head}<script id="${RECORDING_ID}" type="text/plain">`);
  for (let at = 0; at < packed.length; at += PIECE) out.writeUtf8(btoa(latin1Text(packed.subarray(at, at + PIECE))));
  out.writeUtf8(`</script>${tail}`);
}

/** A user's program on both entries. Its argument is a capture. */
import { createReadStream, readFileSync } from 'node:fs';
import { EmberId, EmberReader, EmberWriter, DataError as OtherDataError, ReadBuffer } from 'ember-dump';
import { DataError, type LogEvent, log, type TreeElement, tree } from 'ember-dump/node';
import { jobs } from './anywhere.js';

function readBack(): [number, number] {
  using writer = new EmberWriter();
  writer.writeReal(EmberId.context(2), 625);
  const bytes = writer.toBytes();
  let [at, largest] = [0, 0];
  using reader = new EmberReader((buffer, offset, count) => {
    largest = Math.max(largest, count);
    if (at === bytes.length) return 0;
    buffer[offset] = bytes[at++];
    return 1;
  }, 16);
  reader.read();
  // @ts-expect-error: this member is only for the library's own use.
  void new ReadBuffer(bytes).origin;
  return [reader.readContentsAsDouble(), largest];
}

const [path] = process.argv.slice(2);
const elements: TreeElement[] = [];
for await (const element of tree(path, { copy: ['**/Ch 1/Fader'] })) elements.push(element);
const results: Extract<LogEvent, { event: 'result' }>[] = [];
for await (const event of log(createReadStream(path))) if (event.event === 'result') results.push(event);

console.log(
  JSON.stringify({
    fader: elements.at(-1)?.display,
    success: results[0].success,
    isOneClass: DataError === OtherDataError,
    jobs: await jobs(readFileSync(path)),
    readBack: readBack(),
  }),
);

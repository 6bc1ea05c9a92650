/** A user's program on the first entry. It is compiled without Node's types, and run without Node's globals. */
import { check, DataError, type DataSource, diff, dump, encode, extract, log, stats, tree } from 'ember-dump';

const streamOf = (bytes: Uint8Array) =>
  new ReadableStream<Uint8Array>({
    start(controller) {
      for (let at = 0; at < bytes.length; at += 100) controller.enqueue(bytes.subarray(at, at + 100));
      controller.close();
    },
  });

/** The results of a function, as the lines of its command. */
export async function lines(name: string, bytes: Uint8Array): Promise<string> {
  let text = '';
  for await (const result of FUNCTIONS[name](streamOf(bytes))) text += `${JSON.stringify(result)}\n`;
  return text;
}
const FUNCTIONS: Record<string, (source: DataSource) => AsyncIterable<object>> = { dump, tree, log, stats, check };

export async function jobs(capture: Uint8Array): Promise<string[]> {
  const said: string[] = [];
  for await (const event of log(capture, { signal: new AbortController().signal })) {
    if (event.event === 'unanswered') said.push(`${event.request} ${event.name}`);
    // @ts-expect-error: only some events have a value.
    void event.value;
  }
  const mute: Uint8Array = await extract(capture, { copy: ['1.2.2.3'], sender: 'provider' });
  for await (const { change } of diff(mute, await encode(mute))) said.push(change);
  // @ts-expect-error: a path needs the other entry.
  void tree('capture.pcap');
  // @ts-expect-error: `stats` has no selectors.
  void stats(capture, { copy: ['1'] });
  said.push(
    await extract(mute.subarray(0, -1)).then(String, (error) =>
      error instanceof DataError ? error.problem.rule : String(error),
    ),
  );
  return said;
}

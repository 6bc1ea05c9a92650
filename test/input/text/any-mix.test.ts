/** Generated traffic, written in any mix of spellings and with any prefixes, reads back as it was sent. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cat, countedFrame, getDirectory, hexOf, node, octets, root, s101, valueAt } from '../../support/bytes.js';
import { run } from '../../support/cli.js';
import { BELOW, CHATTER, INLINE, MARKS, STAMPS } from '../../support/spellings.js';

const SECONDS = Number(process.env.FUZZ_SECONDS ?? 0);
const seed = Number(process.env.FUZZ_SEED ?? 1);
const BUDGET = SECONDS > 0 ? { seed, numRuns: 1e9, interruptAfterTimeLimit: SECONDS * 1000 } : { seed, numRuns: 150 };
const SENDERS = ['consumer', 'provider'];
/** A piece of a frame may come out as a plain string, a word, a number, or numbers that may be hex or decimal. */
const NO_SIGN_OF_BYTES = /^("([^\\]|\\\D)*"|[\w+/]{1,15}|\d+|\[(\d\d,? )+\d\d\])$/;
const SMALLEST_PIECE = 8;

const value = fc.oneof(
  fc.integer(),
  fc.string(),
  fc.uint8Array({ maxLength: 60, size: 'max' }).map((bytes) => octets(hexOf(Buffer.from(bytes)))),
  fc.constant('12:01:05 tx fe 00'.repeat(70)),
);
const message = fc.record({
  side: fc.nat(1),
  payload: value.map((each) => valueAt('1.2', each)),
});
const style = fc.record({
  spelling: fc.constantFrom(...Object.keys(INLINE), ...Object.keys(BELOW)),
  isBelow: fc.boolean(),
  chatter: fc.constantFrom(...CHATTER),
  size: fc.oneof(fc.integer({ min: SMALLEST_PIECE, max: 80 }), fc.constant(5000)),
  takesTurn: fc.boolean(),
  prose: fc.constantFrom('', '', '', '\n', 'Then, after 20 or 30 ms:\n', '    at Socket.emit (node:events:517:28)\n'),
});
const traffic = fc.record({
  messages: fc.array(message, { maxLength: 5 }),
  styles: fc.array(style, { minLength: 1, maxLength: 6 }),
  marks: fc.constantFrom(...MARKS),
  stamp: fc.constantFrom(undefined, ...Object.keys(STAMPS)),
  framing: fc.constantFrom('none', 'escaping', 'counted'),
  ending: fc.constantFrom('\n', '\r\n'),
});

/** Frames are cut into pieces anywhere, and the pieces of the two sides take turns. */
function piecesOf(messages, styles, framing: string) {
  if (framing === 'none') return messages.map(({ side, payload }) => ({ side, bytes: payload }));
  const streams = [0, 1].map((side) =>
    cat(
      ...messages
        .filter((each) => each.side === side)
        .map(({ payload }) => s101(payload, 0, framing === 'counted' ? countedFrame : undefined)),
    ),
  );
  const pieces = [];
  for (let side = 0; streams.some(({ length }) => length > 0); ) {
    const { size, takesTurn } = styles[pieces.length % styles.length];
    if (streams[side].length === 0) side = 1 - side;
    const end = streams[side].length < size + SMALLEST_PIECE ? streams[side].length : size;
    pieces.push({ side, bytes: streams[side].subarray(0, end) });
    streams[side] = streams[side].subarray(end);
    if (takesTurn) side = 1 - side;
  }
  return pieces;
}

test('any mix of spellings and prefixes', { timeout: 120_000 + SECONDS * 1000 }, async () => {
  const property = fc.asyncProperty(traffic, async ({ messages: later, styles, marks, stamp, framing, ending }) => {
    const messages = [{ side: 0, payload: getDirectory() }, { side: 1, payload: root(node(1, 'Amp')) }, ...later];
    const lines = piecesOf(messages, styles, framing).map(({ side, bytes }, index) => {
      const { spelling, isBelow, chatter, prose } = styles[index % styles.length];
      // At the start of some lines only, `>` is quoting.
      const words = marks[0][0] === '>' ? styles[0].chatter : chatter;
      const label = [STAMPS[stamp]?.('05'), words, marks[side]].filter(Boolean).join(' ');
      const gap = isBelow || spelling in BELOW ? '\n' : ' ';
      const spelled = (INLINE[spelling] ?? BELOW[spelling])(bytes);
      return `${prose}${label}${gap}${NO_SIGN_OF_BYTES.test(spelled) ? INLINE.escapes(bytes) : spelled}\n`;
    });
    const text = lines.join('').replaceAll('\n', ending);
    const { json, stderr } = await run('--format json', text);
    expect(stderr, text).toBe('');
    if (stamp !== undefined) for (const { time } of json) expect(time, text).toContain('12:01:05');
    for (const [side, sender] of SENDERS.entries()) {
      const sent = messages.filter((each) => each.side === side).map(({ payload }) => payload);
      expect(json.filter((record) => record.sender === sender).length, text).toBe(sent.length);
      expect(hexOf((await run(`extract --sender ${sender}`, text)).bytes), text).toBe(hexOf(cat(...sent)));
    }
  });
  await fc.assert(property, BUDGET);
});

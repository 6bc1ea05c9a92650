import { expect, test } from 'vitest';
import { Link } from '../../../src/codec/message.js';
import { Statistics } from '../../../src/model/conversation/statistics.js';

test('the summaries of very many connections come in order, and the early ones before the end', () => {
  const summaries = [];
  const statistics = new Statistics(
    ({ sides }) => String(sides.provider.bytes),
    (summary) => summaries.push(summary),
  );
  const links = Array.from({ length: 3000 }, () => new Link());
  for (const [size, link] of links.entries()) {
    statistics.of({ input: 'a', link }).addMessage({ kind: 'ember' }, size);
    if (size !== 2000) statistics.close(link);
  }
  expect(summaries.length).toBeGreaterThan(1000);
  expect(summaries.length).toBeLessThanOrEqual(2000);
  statistics.amend('a', (summary) => `${summary}!`);
  statistics.finish();
  expect(summaries).toEqual(links.map((_, size) => (size === 2999 ? '2999!' : String(size))));
});

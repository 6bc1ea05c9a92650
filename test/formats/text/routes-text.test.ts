import { expect, test } from 'vitest';
import { connection, matrix, root, sequence } from '../../support/bytes.js';
import { run } from '../../support/cli.js';

async function gridOf(sourceCount: number, ...connections) {
  const contents = { identifier: 'M', targetCount: 2, sourceCount };
  const { stdout } = await run('tree --ascii', root(matrix(1, contents, undefined, { 5: sequence(...connections) })));
  return stdout
    .split('\n')
    .slice(1, -1)
    .map((line) => line.trim().replace(/ +/g, ' '));
}

test('a matrix has a grid once it has sources and a known route', async () => {
  expect(await gridOf(2, connection(0, [1]))).toEqual(['0 1', '0 . X', '1 ? ?', '0 <- 1']);
  expect(await gridOf(2)).toEqual([]);
  expect(await gridOf(0, connection(0, [1]))).toEqual(['0 <- 1']);
});

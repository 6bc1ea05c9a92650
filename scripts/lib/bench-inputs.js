// The benchmark's inputs. They are made once, in .bench/.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { SHAPES } from './bench-shapes.js';
import { desk, router } from './desk.js';

const FOLDER = '.bench';

export function made(name, make) {
  const path = join(FOLDER, name);
  if (existsSync(path)) return path;
  console.error(`making ${path}`);
  mkdirSync(FOLDER, { recursive: true });
  make(`${path}.part`);
  renameSync(`${path}.part`, path);
  return path;
}

export const file = (name, bytes) => made(name, (path) => writeFileSync(path, bytes()));

/** The path of an input of one of the SHAPES. */
export const shaped = (shape, megabytes = 20) => file(`${shape}-${megabytes}`, () => SHAPES[shape](megabytes * 1e6));

export const gzipped = (shape, megabytes) =>
  file(`${shape}-${megabytes}.gz`, () => gzipSync(readFileSync(shaped(shape, megabytes)), { level: 1 }));

export const inputs = {
  parameters: () => file('parameters.ember', () => desk(Math.ceil(100_000 / 6))),
  device: () => file('device.ember', () => desk(80)),
  matrix: () => file('matrix.ember', () => router(1000)),
  capture: () => shaped('busy_capture'),
  fixtures: () =>
    made('fixtures', (path) => {
      mkdirSync(path, { recursive: true });
      for (let index = 0; index < 1000; index++) writeFileSync(join(path, `${index}.ember`), desk(1 + (index % 8)));
    }),
};

// The benchmark's inputs. They are made once, in .bench/.
import { closeSync, existsSync, mkdirSync, openSync, renameSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { encodeS101, getDirectoryRequest } from 'ember-dump';
import { desk, METERS_PER_STREAM, meters, real, router, valueAt } from './desk.js';
import { Connection, pcapHeader } from './pcap.js';

const FOLDER = '.bench';
const CHANNELS_IN_20_MB = 51_000;

function made(name, make) {
  const path = join(FOLDER, name);
  if (existsSync(path)) return path;
  console.error(`making ${path}`);
  mkdirSync(FOLDER, { recursive: true });
  make(`${path}.part`);
  renameSync(`${path}.part`, path);
  return path;
}

const tree = (name, channels) => made(name, (path) => writeFileSync(path, desk(channels)));

/** The tree of 64 channels, then a fader move, its echo and 256 bytes of meters, over and over. */
function writeCapture(path, size) {
  const file = openSync(path, 'w');
  const connection = new Connection();
  let time = Date.UTC(2026, 0, 15) * 1000;
  const send = (side, payload) => {
    time += 700;
    return connection.send(side, encodeS101({ kind: 'ember', payload }), time);
  };
  let written = writeSync(
    file,
    Buffer.concat([
      pcapHeader(),
      connection.open(time),
      send(0, getDirectoryRequest()),
      send(1, desk(METERS_PER_STREAM)),
    ]),
  );
  for (let round = 0; written < size; round++) {
    const move = valueAt([1, 2, 1 + (round % METERS_PER_STREAM), 2], real(-((round * 37) % 6000) / 100));
    const levels = Array.from({ length: METERS_PER_STREAM }, (_, index) => -((round * 7 + index * 13) % 600) / 10);
    written += writeSync(file, Buffer.concat([send(0, move), send(1, move), send(1, meters(levels))]));
  }
  closeSync(file);
}

export const inputs = {
  tree: () => tree('tree-20.ember', CHANNELS_IN_20_MB),
  largeTree: () => tree('tree-200.ember', CHANNELS_IN_20_MB * 10),
  parameters: () => tree('parameters.ember', Math.ceil(100_000 / 6)),
  device: () => tree('device.ember', 80),
  matrix: () => made('matrix.ember', (path) => writeFileSync(path, router(1000))),
  capture: () => made('capture-20.pcap', (path) => writeCapture(path, 20e6)),
  largeCapture: () => made('capture-200.pcap', (path) => writeCapture(path, 200e6)),
  fixtures: () =>
    made('fixtures', (path) => {
      mkdirSync(path, { recursive: true });
      for (let index = 0; index < 1000; index++) writeFileSync(join(path, `${index}.ember`), desk(1 + (index % 8)));
    }),
};

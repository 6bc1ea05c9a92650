// A made-up mixing desk and its messages, for the samples and the benchmark.
import { EmberId, EmberWriter, InnerNumber } from 'ember-dump';

const tag = EmberId.context;
const Type = {
  Parameter: 1,
  Command: 2,
  Node: 3,
  Elements: 4,
  StreamEntry: 5,
  Streams: 6,
  QualifiedParameter: 9,
  Root: 11,
  StreamDescription: 12,
  Matrix: 13,
  Connection: 16,
  QualifiedMatrix: 17,
  Label: 18,
  Function: 19,
  QualifiedFunction: 20,
  TupleItem: 21,
  Invocation: 22,
  InvocationResult: 23,
};

/** Each part of a document is a function that writes itself under the tag that it is given. */
const container = (start) => (fields) => (writer, outer) => {
  start(writer, outer);
  if (Symbol.iterator in fields) for (const item of fields) write(writer, tag(0), item);
  else for (const [number, value] of Object.entries(fields)) write(writer, tag(Number(number)), value);
  writer.writeEndContainer();
};
const of = (type, fields) =>
  container((writer, outer) => writer.writeStartApplicationDefinedType(outer, InnerNumber.FirstApplication + type))(
    fields,
  );
const set = container((writer, outer) => writer.writeStartSet(outer));
const sequence = container((writer, outer) => writer.writeStartSequence(outer));
export const real = (value) => (writer, outer) => writer.writeReal(outer, value);

function write(writer, outer, value) {
  if (typeof value === 'function') value(writer, outer);
  else if (typeof value === 'string') writer.writeString(outer, value);
  else if (typeof value === 'number') writer.writeInteger(outer, value);
  else if (typeof value === 'boolean') writer.writeBoolean(outer, value);
  else if (value instanceof Uint8Array) writer.writeOctetstring(outer, value);
  else if (value !== undefined) writer.writeRelativeOid(outer, value);
}

function documentOf(type, fields) {
  const writer = new EmberWriter();
  of(type, fields)(writer, EmberId.application(0));
  return writer.toBytes();
}

const root = (...elements) => documentOf(Type.Root, elements);
const node = (number, contents, children) =>
  of(Type.Node, { 0: number, 1: set(contents), 2: children && of(Type.Elements, children) });
const parameter = (number, contents) => of(Type.Parameter, { 0: number, 1: set(contents) });

const SOURCES = ['Host', 'Guest', 'Phone', 'Playout', 'Bühne', 'Jingles'];
export const METERS_PER_STREAM = 64;

function channel(number) {
  const index = number - 1;
  const meter = of(Type.StreamDescription, { 0: 21, 1: (index % METERS_PER_STREAM) * 4 });
  return node(number, { 0: `Ch ${number}`, 1: `Channel ${number}` }, [
    parameter(1, { 0: 'Label', 2: SOURCES[index % SOURCES.length], 5: 3, 13: 3 }),
    parameter(2, {
      0: 'Fader',
      2: real(-((number * 1783) % 6000) / 100),
      3: real(-128),
      4: real(15),
      5: 3,
      6: '%.1f°dB',
      13: 2,
    }),
    parameter(3, { 0: 'Mute', 2: number % 3 === 0, 5: 3, 13: 4 }),
    parameter(4, { 0: 'Mode', 2: index % 3, 5: 3, 7: 'Mono\nStereo\nSurround', 13: 6 }),
    parameter(5, { 0: 'Gain', 2: (number * 96) % 2240, 3: -640, 4: 2240, 5: 3, 6: '%.2f°dB', 8: 32, 13: 1 }),
    parameter(6, { 0: 'Peak', 2: real(-96), 5: 1, 13: 2, 14: 1 + Math.floor(index / METERS_PER_STREAM), 16: meter }),
  ]);
}

function* channels(count) {
  for (let number = 1; number <= count; number++) yield channel(number);
}

const connection = (target, sources, disposition) => of(Type.Connection, { 0: target, 1: sources, 3: disposition });
const labels = (number, identifier, names) =>
  node(
    number,
    { 0: identifier },
    names.map((name, signal) => parameter(signal, { 0: `${identifier[0]}${signal}`, 2: name, 5: 3, 13: 3 })),
  );

/** The whole tree. */
export function desk(channelCount) {
  const matrix = of(Type.Matrix, {
    0: 1,
    1: set({ 0: 'Matrix', 2: 0, 3: 0, 4: 3, 5: 3, 10: sequence([of(Type.Label, { 0: [1, 3, 2], 1: 'Names' })]) }),
    5: sequence([connection(0, [0]), connection(1, [0]), connection(2, [2])]),
  });
  const item = (type, name) => sequence([of(Type.TupleItem, { 0: type, 1: name })]);
  const input = node(1, { 0: 'AES 1', 4: 'com.lawo.emberplus.aes3in.v1.0' }, [
    parameter(1, { 0: 'Src', 2: true, 5: 3, 13: 4 }),
    parameter(2, { 0: 'Mute', 2: false, 5: 3, 13: 4 }),
  ]);
  return root(
    node(1, { 0: 'Console' }, [
      node(1, { 0: 'Inputs' }, [input]),
      node(2, { 0: 'Channels' }, channels(channelCount)),
      node(3, { 0: 'Router' }, [
        matrix,
        node(2, { 0: 'Labels' }, [
          labels(1, 'targets', ['Air', 'Stream', 'Monitor']),
          labels(2, 'sources', ['Studio A', 'Studio B', 'Playout']),
        ]),
      ]),
      of(Type.Function, { 0: 4, 1: set({ 0: 'Recall', 2: item(1, 'snapshot'), 3: item(4, 'done') }) }),
    ]),
  );
}

/** Racks of channel strips, side by side. */
export function plant(rackCount) {
  function* racks() {
    for (let number = 1; number <= rackCount; number++)
      yield node(number, { 0: `Rack ${number}` }, channels(METERS_PER_STREAM));
  }
  return root(node(1, { 0: 'Plant' }, racks()));
}

/** A router's report that a target has a new label and new sources. */
export const routeChange = (target, sources) =>
  root(
    of(Type.QualifiedParameter, { 0: [1, 3, 1, target], 1: set({ 0: `t-${target}`, 2: `Output ${target}`, 5: 3 }) }),
    of(Type.QualifiedMatrix, { 0: [1, 2], 5: sequence([connection(target, sources, 1)]) }),
  );

/** A matrix of its own, with `size` signals on each side, their labels, and a route to each target. */
export function router(size) {
  const signals = Array.from({ length: size }, (_, signal) => signal);
  const names = (word) => signals.map((signal) => `${word} ${signal + 1}`);
  const matrix = of(Type.Matrix, {
    0: 1,
    1: set({ 0: 'Matrix', 4: size, 5: size, 10: sequence([of(Type.Label, { 0: [2], 1: 'Names' })]) }),
    5: sequence(signals.map((target) => connection(target, [(target * 7) % size]))),
  });
  return root(
    matrix,
    node(2, { 0: 'Labels' }, [labels(1, 'targets', names('Out')), labels(2, 'sources', names('In'))]),
  );
}

export const valueAt = (path, value) => root(of(Type.QualifiedParameter, { 0: path, 1: set({ 2: value }) }));
export const route = (target, sources, disposition) =>
  root(of(Type.QualifiedMatrix, { 0: [1, 3, 1], 5: sequence([connection(target, sources, disposition)]) }));
export const invocation = (id, snapshot) => {
  const command = of(Type.Command, { 0: 33, 2: of(Type.Invocation, { 0: id, 1: sequence([snapshot]) }) });
  return root(of(Type.QualifiedFunction, { 0: [1, 4], 2: of(Type.Elements, [command]) }));
};
export const result = (id, done) => documentOf(Type.InvocationResult, { 0: id, 1: true, 2: sequence([done]) });

export function meters(levels) {
  const octets = Buffer.alloc(levels.length * 4);
  for (const [index, level] of levels.entries()) octets.writeFloatLE(level, index * 4);
  return documentOf(Type.Streams, [of(Type.StreamEntry, { 0: 1, 1: octets })]);
}

/** An N:N matrix, and then a report for each source that it is connected to the first target too. */
export function connects(count) {
  const matrix = (fields) => root(of(Type.QualifiedMatrix, { 0: [1], ...fields }));
  const report = (_, source) => matrix({ 5: sequence([of(Type.Connection, { 0: 0, 1: [source], 2: 1 })]) });
  return Buffer.concat([
    matrix({ 1: set({ 0: 'Matrix', 2: 2, 4: 1, 5: count }) }),
    ...Array.from({ length: count }, report),
  ]);
}

/** Nodes that each take the next as a template twice, so that the tree doubles with each. */
export function doublingTemplates(count) {
  const twice = (number) => [1, 2].map((child) => node(child, { 0: `c${child}`, 5: [number + 1] }));
  return root(...Array.from({ length: count }, (_, index) => node(index + 1, { 0: `n${index}` }, twice(index + 1))));
}

/** Writable integers at the top of a tree, all with one value. */
export const numbers = (count, value) =>
  documentOf(
    Type.Root,
    Array.from({ length: count }, (_, index) => parameter(index + 1, { 0: `p${index}`, 2: value, 5: 3 })),
  );

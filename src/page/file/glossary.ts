/** Gives a page the names of what its messages mention, where the messages that said them are left out. */
import { entryUnder } from '../../base/lists.js';
import { attempt } from '../../base/problem.js';
import { contentsType, ELEMENT_TYPES, Glow } from '../../codec/glow/dtd.js';
import { asInteger, encodeRoot, GlowRecord, recordsIn } from '../../codec/glow/record.js';
import type { Message } from '../../codec/message.js';
import type { Device } from '../../model/device/device.js';
import type { DeviceElement } from '../../model/device/element.js';
import { labelLayers } from '../../model/device/matrix.js';
import { mergeMessage } from '../../model/device/merge.js';
import { sourcesOf } from '../../model/device/routing.js';
import type { GlowVisitor } from '../../model/device/visitor.js';

/** What it takes to name an element, and to read the values and routes in a message. No state is among it. */
const NAMING_FIELDS = [
  ...['identifier', 'type', 'format', 'enumeration', 'enumMap', 'factor', 'formula'],
  ...['streamIdentifier', 'streamDescriptor', 'addressingMode', 'labels', 'arguments', 'result'],
];

function describe(element: DeviceElement, fields: readonly string[]): GlowRecord {
  const kind = element.kind === 'template' ? 'node' : (element.kind ?? 'node');
  const type = contentsType(kind);
  const contents = type && GlowRecord.of(type, Object.fromEntries(fields.map((name) => [name, element.field(name)])));
  return GlowRecord.of(ELEMENT_TYPES[kind][1], { path: element.numbers, contents });
}

/** The parameters that label the signals of the routes in a matrix's record. */
function labelsIn(matrix: DeviceElement, record: GlowRecord): DeviceElement[] {
  const signals = recordsIn(record.get('connections')).flatMap((connection) => [
    [1, asInteger(connection.get('target')) ?? -1],
    ...sourcesOf(connection).map((source) => [2, source]),
  ]);
  return labelLayers(matrix).flatMap((layer) => signals.flatMap((path) => layer.find(path) ?? []));
}

export class Glossary {
  /** By device and path: the identifier that the page knows. */
  private readonly told = new Map<Device, Map<string, string>>();

  constructor(private readonly isKept: (element: DeviceElement) => boolean) {}

  /** A Root with all that the page lacks to read the message, if it lacks anything. `device` knows all messages. */
  for(message: Message, device: Device): Uint8Array | undefined {
    const told = entryUnder(this.told, device, () => new Map());
    const records: GlowRecord[] = [];
    const mention = (element: DeviceElement, fields = NAMING_FIELDS): void => {
      for (const step of element.lineage()) {
        const { identifier, path } = step;
        if (identifier === undefined || told.get(path) === identifier) continue;
        told.set(path, identifier);
        records.push(describe(step, step === element ? fields : NAMING_FIELDS));
      }
    };
    const visitor: GlowVisitor = {
      element: (element, record) => {
        const identifier = message.sender === 'consumer' ? undefined : record.contents?.identifier;
        if (identifier !== undefined) told.set(element.path, identifier);
        mention(element);
        if (record.type.kind !== 'matrix') return;
        for (const label of labelsIn(element, record)) if (this.isKept(label)) mention(label, ['identifier', 'value']);
      },
      streamEntry: (identifier) => {
        for (const meter of device.streams.get(identifier)?.parameters ?? []) if (this.isKept(meter)) mention(meter);
      },
    };
    // Read as a request, a message changes nothing.
    attempt(() => mergeMessage({ ...message, sender: 'consumer' }, device, { visitors: [visitor] }));
    return records.length > 0 ? encodeRoot(GlowRecord.listing(Glow.RootElementCollection, records)) : undefined;
  }
}

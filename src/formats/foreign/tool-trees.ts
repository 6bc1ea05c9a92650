/** The JSON of node-emberplus and of Sofie's client, and the XML of EmberLib.net's GlowXmlExport and of Ember+ Viewer. */
import { SaxesParser } from 'saxes';
import { depthError, type Limits, textSizeError } from '../../base/limits.js';
import { dataError, UsageError } from '../../base/problem.js';
import { listed, quoted } from '../../base/words.js';
import { normalised } from '../../codec/glow/type-names.js';
import type { DumpRecord } from '../dump-record.js';
import { type Loose, LooseReader } from './loose-glow.js';

const MAX_DEPTH = 1000;
const NONE = { members: new Map<string, Loose>(), items: [] };

function recordOf(place: string, read: (reader: LooseReader) => Uint8Array): DumpRecord {
  const reader = new LooseReader();
  try {
    const payload = read(reader);
    const keys = listed(
      [...reader.unread].slice(0, 10).map((key) => quoted(key)),
      'and',
    );
    return {
      kind: 'ember',
      payload,
      note: keys ? `${place}: Ember+ has no place for ${keys}, which was not read` : undefined,
    };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw dataError(
      'input/format',
      `${place}${reader.trail.length > 0 ? `, element ${quoted(reader.trail.join('/'), 200)}` : ''}: ${error.message}`,
    );
  }
}

const isObject = (json: unknown): json is Record<string, unknown> => typeof json === 'object' && json !== null;

function looseOf(json: unknown, room: number): Loose {
  if (!isObject(json)) return { ...NONE, value: json as Loose['value'] };
  if (json.type === 'Buffer' && Array.isArray(json.data)) return { ...NONE, value: Uint8Array.from(json.data) };
  if (room === 0) throw depthError(MAX_DEPTH);
  const entries = Object.entries(json)
    .filter(([, value]) => value !== null || !Array.isArray(json))
    .map(([key, value]) => [normalised(key), looseOf(value, room - 1)] as const);
  return { members: new Map(Array.isArray(json) ? [] : entries), items: entries.map(([, item]) => item) };
}

const isElement = (json: unknown): boolean =>
  isObject(json) &&
  !('tag' in json) &&
  ('identifier' in json || 'nodeType' in json || isObject(json.contents) || 'targetCount' in json);

/** The tree as one message, if that is what the JSON is. */
export function toolTreeIn(json: unknown, place: string): DumpRecord | undefined {
  if (!isObject(json)) return undefined;
  const tops = isElement(json)
    ? [json]
    : Object.values(isObject(json.elements) ? json.elements : isObject(json.children) ? json.children : json).filter(
        (top) => top !== null,
      );
  return tops.length > 0 && tops.every(isElement)
    ? recordOf(place, (reader) => reader.root(looseOf(tops, MAX_DEPTH)))
    : undefined;
}

/** Reads Roots, or elements without one, that stand back to back. */
export function glowXmlReader(
  take: (record: DumpRecord) => void,
  { maxText }: Limits,
): { push(text: string): void; end(): void } {
  const parser = new SaxesParser({ fragment: true });
  const open: {
    name: string;
    declared: string | undefined;
    value: string;
    members: Map<string, Loose>;
    items: Loose[];
  }[] = [];
  let held = 0;
  const addText = (text: string): void => {
    if (open.length > 0) open[open.length - 1].value += text;
  };
  parser.on('opentag', ({ name, attributes }) => {
    const members = new Map<string, Loose>(
      Object.entries(attributes).map(([key, value]) => [normalised(key), { ...NONE, name: key, value: String(value) }]),
    );
    const declared = /^tuple/i.test(name) ? undefined : members.get('type')?.value?.toString();
    if (declared !== undefined) members.delete('type');
    if (open.push({ name, declared, value: '', members, items: [] }) > MAX_DEPTH) throw depthError(MAX_DEPTH);
  });
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('closetag', () => {
    const [element, parent] = [open.pop() as Loose & { name: string }, open.at(-1)];
    parent?.members.set(normalised(element.name), element);
    parent?.items.push(element);
    if (parent !== undefined) return;
    held = 0;
    take(
      recordOf(`line ${parser.line}`, (reader) =>
        reader.root(element, /^root/i.test(element.name) ? element.items : [element]),
      ),
    );
  });
  parser.on('error', (error) => {
    throw dataError('input/format', `line ${parser.line}: ${error.message.replace(/^\d+:\d+: |\.$/g, '')}`);
  });
  return {
    push(text) {
      held += text.length;
      if (held > maxText) throw textSizeError(maxText);
      parser.write(text);
    },
    end: () => void parser.close(),
  };
}

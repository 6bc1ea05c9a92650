/** Schemas: what children an element must have if it names one in `schemaIdentifiers`. */
import { dataError } from '../../base/problem.js';
import { listed, quoted } from '../../base/words.js';
import { type Fault, fault } from '../../codec/ber/contents.js';
import { contentsType, Key } from '../../codec/glow/dtd.js';
import { asText } from '../../codec/glow/record.js';
import { childrenOf } from '../device/branch.js';
import type { DeviceElement } from '../device/element.js';
import { parameterType } from '../display/display.js';
import aes3in from './schemas/aes3in.json' with { type: 'json' };

interface Version {
  readonly name: string;
  readonly major: number | undefined;
  readonly minor: number;
}

interface ChildRule {
  readonly kind: readonly string[] | undefined;
  readonly type: readonly string[] | undefined;
  readonly access: readonly string[] | undefined;
  readonly isOptional: boolean;
  readonly children: Children;
}

type Children = ReadonlyMap<string, ChildRule>;

export interface Schema {
  readonly identifier: string;
  readonly version: Version;
  readonly children: Children;
}

const MAX_SCHEMA_DEPTH = 100;
const symbols = (field: string): string[] => [
  ...(contentsType('parameter')?.byName.get(field)?.symbols?.values() ?? []),
];

/** Identifiers are domain names, in which case does not count. */
function versionOf(identifier: string): Version {
  const text = identifier.trim().toLowerCase();
  const match = /\.v(\d+)(?:\.(\d+))?$/.exec(text);
  return {
    name: text.slice(0, match?.index),
    major: match ? Number(match[1]) : undefined,
    minor: Number(match?.[2] ?? 0),
  };
}

function mistake(path: string, what: string): never {
  throw dataError('input/format', `${path || 'a schema'} ${what}`);
}

function objectAt(json: unknown, path: string, keys?: readonly string[]): Readonly<Record<string, unknown>> {
  if (typeof json !== 'object' || json === null || Array.isArray(json)) mistake(path, 'must be an object');
  const unknown = keys && Object.keys(json).find((key) => !keys.includes(key));
  if (keys && unknown !== undefined)
    mistake(path, `has the unknown key ${quoted(unknown)}; the keys are ${listed(keys, 'and')}`);
  return json as Record<string, unknown>;
}

function wordsAt(json: unknown, path: string, words: readonly string[]): string[] | undefined {
  if (json === undefined) return undefined;
  return [json]
    .flat()
    .map(
      (given) =>
        words.find((word) => word.toLowerCase() === (typeof given === 'string' && given.toLowerCase())) ??
        mistake(path, `must be ${listed(words, 'or')}, or a list of them`),
    );
}

function childrenAt(json: unknown, path: string, depth: number): Children {
  if (depth > MAX_SCHEMA_DEPTH) mistake('', `nests deeper than the limit of ${MAX_SCHEMA_DEPTH} levels`);
  return new Map(
    Object.entries(objectAt(json, path)).map(([identifier, child]) => {
      const place = `${path}.${identifier}`;
      const {
        kind,
        type,
        access,
        optional = false,
        children = {},
      } = objectAt(child, place, ['kind', 'type', 'access', 'optional', 'children', 'description']);
      if (typeof optional !== 'boolean') mistake(`${place}.optional`, 'must be true or false');
      const rule: ChildRule = {
        kind: wordsAt(kind ?? (type || access ? 'parameter' : undefined), `${place}.kind`, [
          'node',
          'parameter',
          'matrix',
          'function',
        ]),
        type: wordsAt(type, `${place}.type`, symbols('type')),
        access: wordsAt(access, `${place}.access`, symbols('access')),
        isOptional: optional,
        children: childrenAt(children, `${place}.children`, depth + 1),
      };
      return [identifier, rule];
    }),
  );
}

/** Reads one schema, or a list of them. A mistake is a DataError that gives its JSON path. */
export function readSchemas(json: unknown): Schema[] {
  return [json].flat().map((entry) => {
    const { identifier, children } = objectAt(entry, '', ['identifier', 'description', 'children']);
    if (typeof identifier !== 'string') mistake('.identifier', 'must be a name such as "com.example.mixer.v1.0"');
    return { identifier, version: versionOf(identifier), children: childrenAt(children, '.children', 0) };
  });
}

export const builtInSchemas = (): Schema[] => readSchemas(aes3in);

/** For each name that the element gives, the latest schema that its version is compatible with. Later ones win a tie. */
function schemasOf(element: DeviceElement, schemas: readonly Schema[]): Set<Schema> {
  const named = (asText(element.field(Key.schemaIdentifiers)) ?? '').split(/[\r\n]+/).map(versionOf);
  return new Set(
    named.flatMap(({ name, major, minor }) =>
      schemas
        .filter(
          ({ version }) =>
            version.name === name &&
            (version.major === undefined || (version.major === major && version.minor <= minor)),
        )
        .sort((a, b) => a.version.minor - b.version.minor)
        .slice(-1),
    ),
  );
}

type Report = (found: Fault, element: DeviceElement) => void;

function checkChildren(element: DeviceElement, rules: Children, schema: Schema, report: Report): void {
  if (element.children === undefined && element.bases().length === 0) return;
  const children = childrenOf(element);
  const byIdentifier = new Map(children.map((child) => [child.identifier, child]));
  for (const [identifier, rule] of rules) {
    const child = byIdentifier.get(identifier);
    if (child === undefined) {
      // A child that is known only by its number may be the one.
      if (rule.isOptional || byIdentifier.has(undefined)) continue;
      report(fault('schema/missing', `${schema.identifier} requires the child ${quoted(identifier)}`), element);
      continue;
    }
    const traits = { kind: child.kind, type: parameterType(child), access: child.traits.access ?? 'read' };
    for (const trait of child.kind === 'parameter' && !child.extras?.isPartial
      ? (['kind', 'type', 'access'] as const)
      : (['kind'] as const)) {
      const [allowed, actual] = [rule[trait], traits[trait]];
      if (allowed === undefined || actual === undefined || allowed.includes(actual)) continue;
      const demand = `${schema.identifier} requires ${listed(allowed, 'or')}`;
      report(fault('schema/mismatch', `the ${trait} of ${quoted(identifier)} is ${actual}; ${demand}`), child);
    }
    if (rule.children.size > 0) checkChildren(child, rule.children, schema, report);
  }
}

export const hasSchema = (element: DeviceElement, schemas: readonly Schema[]): boolean =>
  element.field(Key.schemaIdentifiers) !== undefined && schemasOf(element, schemas).size > 0;

/** Holds an element to the schemas that it names, if its children are known. */
export function checkSchemas(element: DeviceElement, schemas: readonly Schema[], report: Report): void {
  if (element.field(Key.schemaIdentifiers) === undefined) return;
  for (const schema of schemasOf(element, schemas)) checkChildren(element, schema.children, schema, report);
}

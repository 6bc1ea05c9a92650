/** The Glow 2.50 DTD as one table. Naming, checking, decoding and encoding all read it. */
import { InnerNumber } from '../ember/ember-id.js';

export type ElementKind = 'node' | 'parameter' | 'matrix' | 'function' | 'template';

export interface GlowField {
  /** Unique among all fields, for tables indexed by field. */
  readonly id: number;
  readonly name: string;
  /** The number of its context tag. */
  readonly tag: number;
  /** The inner numbers of the primitive types that it may have. */
  readonly primitives: readonly number[];
  /** The same, as a bit for each. */
  readonly primitiveBits: number;
  readonly containers: readonly GlowType[];
  readonly symbols: ReadonlyMap<number, string> | undefined;
  /** Whether it is the item of a collection. */
  readonly isItem: boolean;
  readonly required: boolean;
  readonly nonNegative: boolean;
  /** Whether an INTEGER may take 64 bits here, rather than 32. */
  readonly wide: boolean;
  /** Whether only the draft of Glow 2.60 has it. */
  readonly isDraft: boolean;
}

export interface GlowType {
  /** Unique among all types, for tables indexed by type. */
  readonly id: number;
  /** An unnamed SET or SEQUENCE has no name. */
  readonly name: string | undefined;
  readonly innerNumber: number;
  /** Indexed by tag. */
  readonly fields: readonly GlowField[];
  readonly byName: ReadonlyMap<string, GlowField>;
  /** Whether it is a list of its one field. */
  readonly isCollection: boolean;
  readonly kind: ElementKind | undefined;
  readonly isQualified: boolean;
}

type Traits = Partial<Omit<GlowField, 'id' | 'name' | 'tag'>>;
type Fields = Record<string, Traits>;

const allFields: GlowField[] = [];
const allTypes: GlowType[] = [];

function defineField(name: string, tag: number, traits: Traits): GlowField {
  const { primitives = [], containers = [], symbols, required = false, nonNegative = false, wide = false } = traits;
  const primitiveBits = primitives.reduce((bits, number) => bits | (1 << number), 0);
  const isItem = traits.isItem ?? false;
  const field = {
    id: allFields.length,
    name,
    tag,
    primitives,
    primitiveBits,
    containers,
    symbols,
    isItem,
    required,
    nonNegative,
    wide,
    isDraft: traits.isDraft ?? false,
  };
  allFields.push(field);
  return field;
}

/** The fields take the tags 0, 1, 2… in the order given. */
function define(
  name: string | undefined,
  innerNumber: number,
  fields: Fields,
  traits: Partial<GlowType> = {},
): GlowType {
  const defined = Object.entries(fields).map(([fieldName, fieldTraits], tag) =>
    defineField(fieldName, tag, { ...fieldTraits, isItem: traits.isCollection }),
  );
  const type: GlowType = {
    id: allTypes.length,
    name,
    innerNumber,
    fields: defined,
    byName: new Map(defined.map((field) => [field.name, field])),
    isCollection: traits.isCollection ?? false,
    kind: traits.kind,
    isQualified: traits.isQualified ?? false,
  };
  allTypes.push(type);
  return type;
}

const application = (number: number): number => InnerNumber.FirstApplication + number;
const of = (...containers: GlowType[]): Traits => ({ containers });
const required = (traits: Traits): Traits => ({ ...traits, required: true });
const record = (name: string, number: number, fields: Fields): GlowType => define(name, application(number), fields);
const set = (fields: Fields): Traits => of(define(undefined, InnerNumber.Set, fields));
const collection = (name: string, number: number, item: Fields): GlowType =>
  define(name, application(number), item, { isCollection: true });
const list = (item: Fields): Traits => of(define(undefined, InnerNumber.Sequence, item, { isCollection: true }));
const enumerated = (first: number, ...names: string[]): Traits => ({
  primitives: [InnerNumber.Integer],
  symbols: new Map(names.map((name, index) => [first + index, name])),
});

const boolean: Traits = { primitives: [InnerNumber.Boolean] };
const integer: Traits = { primitives: [InnerNumber.Integer] };
const natural: Traits = { ...integer, nonNegative: true };
const text: Traits = { primitives: [InnerNumber.Utf8String] };
const path: Traits = { primitives: [InnerNumber.RelativeObjectIdentifier] };
const bound: Traits = { primitives: [InnerNumber.Integer, InnerNumber.Real, InnerNumber.Null], wide: true };
const value: Traits = {
  primitives: [
    InnerNumber.Integer,
    InnerNumber.Real,
    InnerNumber.Utf8String,
    InnerNumber.Boolean,
    InnerNumber.Octetstring,
    InnerNumber.Null,
  ],
  wide: true,
};
const parameterType = enumerated(0, 'null', 'integer', 'real', 'string', 'boolean', 'trigger', 'enum', 'octets');

/** Bit 0 is the byte order, bits 1 and 2 the size, bits 3 and 4 the kind of number. */
const streamFormats = new Map<number, string>();
for (const [kind, stem] of ['unsignedInt', 'signedInt', 'ieeeFloat'].entries()) {
  for (let size = stem === 'ieeeFloat' ? 2 : 0; size < 4; size++) {
    const orders = size === 0 ? [''] : ['BigEndian', 'LittleEndian'];
    for (const [order, suffix] of orders.entries()) {
      streamFormats.set(kind * 8 + size * 2 + order, `${stem}${8 << size}${suffix}`);
    }
  }
}

const StringIntegerPair = record('StringIntegerPair', 7, {
  entryString: required(text),
  entryInteger: required(integer),
});
const StreamDescription = record('StreamDescription', 12, {
  format: required({ ...integer, symbols: streamFormats }),
  offset: required(natural),
});
const Label = record('Label', 18, { basePath: required(path), description: required(text) });
const signal: Fields = {
  number: required(natural),
  contents: { ...set({ identifier: text, isOnline: boolean, labelsLocation: path }), isDraft: true },
};
const Target = record('Target', 14, signal);
const Source = record('Source', 15, signal);
const Connection = record('Connection', 16, {
  target: required(natural),
  sources: path,
  operation: enumerated(0, 'absolute', 'connect', 'disconnect'),
  disposition: enumerated(0, 'tally', 'modified', 'pending', 'locked'),
});
const TupleItemDescription = record('TupleItemDescription', 21, { type: required(parameterType), name: text });
const signature = list({ TupleItemDescription: of(TupleItemDescription) });
const tuple = list({ Value: value });
const Invocation = record('Invocation', 22, { invocationId: integer, arguments: tuple });
const InvocationResult = record('InvocationResult', 23, {
  invocationId: required(integer),
  success: boolean,
  result: tuple,
});
const Command = record('Command', 2, {
  number: required(enumerated(30, 'subscribe', 'unsubscribe', 'getDirectory', 'invoke')),
  dirFieldMask: enumerated(-2, 'sparse', 'all', 'default', 'identifier', 'description', 'tree', 'value', 'connections'),
  invocation: of(Invocation),
});
const StreamEntry = record('StreamEntry', 5, { streamIdentifier: required(integer), streamValue: required(value) });
const StreamCollection = collection('StreamCollection', 6, { StreamEntry: of(StreamEntry) });

const nodeContents = set({
  identifier: text,
  description: text,
  isRoot: boolean,
  isOnline: boolean,
  schemaIdentifiers: text,
  templateReference: path,
});
const parameterContents = set({
  identifier: text,
  description: text,
  value,
  minimum: bound,
  maximum: bound,
  access: enumerated(0, 'none', 'read', 'write', 'readWrite'),
  format: text,
  enumeration: text,
  factor: integer,
  isOnline: boolean,
  formula: text,
  step: integer,
  default: value,
  type: parameterType,
  streamIdentifier: integer,
  enumMap: of(collection('StringIntegerCollection', 8, { StringIntegerPair: of(StringIntegerPair) })),
  streamDescriptor: of(StreamDescription),
  schemaIdentifiers: text,
  templateReference: path,
});
const matrixContents = set({
  identifier: text,
  description: text,
  type: enumerated(0, 'oneToN', 'oneToOne', 'nToN'),
  addressingMode: enumerated(0, 'linear', 'nonLinear'),
  targetCount: natural,
  sourceCount: natural,
  maximumTotalConnects: natural,
  maximumConnectsPerTarget: natural,
  parametersLocation: { primitives: [InnerNumber.RelativeObjectIdentifier, InnerNumber.Integer] },
  gainParameterNumber: integer,
  labels: list({ Label: of(Label) }),
  schemaIdentifiers: text,
  templateReference: path,
});
const functionContents = set({
  identifier: text,
  description: text,
  arguments: signature,
  result: signature,
  templateReference: path,
});

// Elements hold elements, so these lists are filled once the types exist.
const treeElements: GlowType[] = [];
const childElements: GlowType[] = [Command];
const ElementCollection = collection('ElementCollection', 4, { Element: { containers: childElements } });
const children = of(ElementCollection);

function element(kind: ElementKind, name: string, numbers: [number, number], fields: Fields): [GlowType, GlowType] {
  const plain = define(name, application(numbers[0]), { number: required(natural), ...fields }, { kind });
  childElements.push(plain);
  if (kind !== 'template') treeElements.push(plain);
  const traits = { kind, isQualified: true };
  return [plain, define(`Qualified${name}`, application(numbers[1]), { path: required(path), ...fields }, traits)];
}

/** The plain and the qualified type of each kind of element. */
export const ELEMENT_TYPES: Readonly<Record<ElementKind, readonly [GlowType, GlowType]>> = {
  node: element('node', 'Node', [3, 10], { contents: nodeContents, children }),
  parameter: element('parameter', 'Parameter', [1, 9], { contents: parameterContents, children }),
  function: element('function', 'Function', [19, 20], { contents: functionContents, children }),
  matrix: element('matrix', 'Matrix', [13, 17], {
    contents: matrixContents,
    children,
    targets: list({ Target: of(Target) }),
    sources: list({ Source: of(Source) }),
    connections: list({ Connection: of(Connection) }),
  }),
  template: element('template', 'Template', [24, 25], { element: { containers: treeElements }, description: text }),
};

const RootElementCollection = collection('RootElementCollection', 11, {
  RootElement: of(Command, ...Object.values(ELEMENT_TYPES).flat()),
});

/** The one field with an application tag: APPLICATION 0 around a whole document. */
export const ROOT = defineField('Root', 0, of(RootElementCollection, StreamCollection, InvocationResult));

export const Glow = {
  Command,
  Connection,
  ElementCollection,
  Invocation,
  InvocationResult,
  RootElementCollection,
  StreamCollection,
  StreamEntry,
} as const;

export const GLOW_FIELDS: readonly GlowField[] = allFields;
export const GLOW_TYPES: readonly GlowType[] = allTypes;

const applicationTypes: (GlowType | undefined)[] = [];
for (const type of allTypes) if (type.name) applicationTypes[type.innerNumber - InnerNumber.FirstApplication] = type;

function applicationType(innerNumber: number): GlowType | undefined {
  const number = innerNumber - InnerNumber.FirstApplication;
  return number >= 0 && number < applicationTypes.length ? applicationTypes[number] : undefined;
}

/** A name with its tag in each type, or -1, so that reading the field needs no lookup. */
export class FieldKey {
  readonly tags: readonly number[];

  constructor(name: string) {
    this.tags = allTypes.map(({ byName }) => byName.get(name)?.tag ?? -1);
  }
}

const keysOf = <Name extends string>(...names: Name[]) =>
  Object.fromEntries(names.map((name) => [name, new FieldKey(name)])) as Readonly<Record<Name, FieldKey>>;

/** The fields that are read for every parameter, route or stream entry. Any other is read by its name. */
export const Key = keysOf(
  'description',
  'value',
  'default',
  'minimum',
  'maximum',
  'access',
  'format',
  'enumeration',
  'factor',
  'isOnline',
  'formula',
  'type',
  'streamIdentifier',
  'enumMap',
  'streamDescriptor',
  'schemaIdentifiers',
  'templateReference',
  'offset',
  'streamValue',
  'addressingMode',
  'targetCount',
  'sourceCount',
  'labels',
  'targets',
  'sources',
  'connections',
  'target',
  'operation',
  'disposition',
);

/** In every element but a template. */
export const CONTENTS_TAG = 1;
export const CHILDREN_TAG = 2;

/** The SET that holds the contents of this kind of element. A template has none. */
export function contentsType(kind: ElementKind): GlowType | undefined {
  return kind === 'template' ? undefined : ELEMENT_TYPES[kind][0].fields[CONTENTS_TAG].containers[0];
}

/** Whether the DTD lets `field` have this type: a Glow container, or else a primitive. */
export function allows(field: GlowField, innerNumber: number, type: GlowType | undefined): boolean {
  return type === undefined
    ? innerNumber >>> 5 === 0 && ((field.primitiveBits >> innerNumber) & 1) === 1
    : field.containers.includes(type);
}

/** The Glow type of a container in `field`. SET and SEQUENCE are taken for each other, so that names survive a mix-up. */
export function containerType(field: GlowField | undefined, innerNumber: number): GlowType | undefined {
  if (innerNumber === InnerNumber.Set || innerNumber === InnerNumber.Sequence) {
    const expected = field?.containers[0];
    return expected?.name === undefined ? expected : undefined;
  }
  const type = applicationType(innerNumber);
  // The specification's prose swaps the two stream tags, and node-emberplus follows the prose.
  if (field === ROOT && type === StreamEntry) return StreamCollection;
  return type;
}

/** The notation for types, values and constraints (X.680 17 to 52, X.682, X.683). */
import { TagClass, Universal, universalNumbers } from '../ber/tag.js';
import { isCloser, isLower, isNumber, isString, type Tokens } from './lexer.js';
import {
  type BuiltinSyntax,
  type Component,
  type Constraint,
  isUpper,
  type NamedNumber,
  OTHER,
  type Reference,
  type Relation,
  type StructureSyntax,
  type TypeSyntax,
  type ValueSyntax,
} from './syntax.js';

export const BUILTINS: ReadonlyMap<string, number> = universalNumbers()
  .set('TeletexString', Universal.T61String)
  .set('ISO646String', Universal.VisibleString);
const CLASSES = new Map(Object.entries(TagClass).map(([name, tagClass]) => [name.toUpperCase(), tagClass]));
const VALUE_WORD = /^(TRUE|FALSE|MIN|MAX|(PLUS|MINUS)-INFINITY|NOT-A-NUMBER)$/;
const NO_TYPE = /^(OPTIONAL|DEFAULT|END|OF|IMPLICIT|EXPLICIT)$/;
const UNCHECKED = new Map([
  ['WITH', 'WITH COMPONENTS'],
  ['PATTERN', 'PATTERN'],
  ['SETTINGS', 'SETTINGS'],
  ['CONSTRAINED', 'CONSTRAINED BY'],
  ['ENCODED', 'ENCODED BY'],
]);

/** A component whose type is being read, and those in front of it. */
interface OpenComponent {
  readonly name: string;
  readonly earlier: readonly Component[];
  readonly relations: Relation[];
}

export class TypeParser {
  /** From the outermost to the innermost. */
  private readonly open: OpenComponent[] = [];

  constructor(private readonly tokens: Tokens) {}

  type(): TypeSyntax {
    return this.tokens.nested(() => this.constrained(this.bareType()));
  }

  value(): ValueSyntax {
    const { tokens } = this;
    const sign = tokens.accept('-') ? '-' : '';
    const token = tokens.peek();
    if (token === '{') return tokens.block();
    if (isNumber(token) || isString(token) || VALUE_WORD.test(token) || (token === 'NULL' && tokens.peek(1) !== ':')) {
      const text = sign + tokens.read();
      return /^\d+$/.test(token) ? { kind: 'number', digits: text } : { kind: 'literal', text };
    }
    if (!isLower(token) && !isUpper(token)) tokens.expected('a value');
    const name = tokens.accept('CONTAINING') ? undefined : isLower(token) ? this.reference() : this.type();
    // The value of a CHOICE or an open type. Until 1994 it had no colon.
    if (name === undefined || tokens.accept(':') || isNumber(tokens.peek()) || isString(tokens.peek())) {
      const value = tokens.nested(() => this.value());
      if (name === undefined) return OTHER;
      return isLower(token) ? { kind: 'chosen', name: token, value } : { kind: 'typed', type: name, value };
    }
    return name.kind === 'reference' ? name : OTHER;
  }

  /** Items between braces, with commas between them. Published modules also have one at the end. */
  list(readItem: () => void): void {
    const { tokens } = this;
    tokens.expect('{');
    while (tokens.peek() !== '}') {
      readItem();
      if (!tokens.accept(',')) break;
    }
    tokens.expect('}', '"," or "}"');
  }

  /** What stands between the brackets of a constraint, or the braces of a set of values. */
  constraint(opener = '(', closer = ')'): Constraint {
    const { tokens } = this;
    tokens.expect(opener);
    const root = tokens.nested(() => this.joined('union', '|'));
    const isExtensible = tokens.peek() === ',';
    if (isExtensible || tokens.peek() === '!') tokens.skipTo(closer);
    tokens.expect(closer);
    return isExtensible ? OTHER : root;
  }

  private constrained(type: TypeSyntax): TypeSyntax {
    if (this.tokens.peek() !== '(') return type;
    const constraint = this.constraint();
    return this.tokens.nested(() => this.constrained({ kind: 'constrained', type, constraint }));
  }

  private bareType(): TypeSyntax {
    const { tokens } = this;
    const token = tokens.peek();
    if (token === '[') return this.tagged();
    if (isLower(token) && tokens.peek(1) === '<') {
      tokens.read();
      tokens.read();
      return { kind: 'selection', name: token, type: this.type() };
    }
    if (isUpper(token) ? NO_TYPE.test(token) : !isLower(token) || !/^[.{]$/.test(tokens.peek(1)))
      tokens.expected('a type');
    if (tokens.accept('CHOICE')) return this.structure('choice');
    if (tokens.accept('SEQUENCE')) return this.collection('sequence', Universal.Sequence);
    if (tokens.accept('SET')) return this.collection('set', Universal.Set);
    if (tokens.accept('ANY')) {
      if (!tokens.accept('DEFINED')) return { kind: 'any' };
      tokens.expect('BY');
      return { kind: 'any', definedBy: tokens.readIf(isLower, 'the name of a field') };
    }
    if (tokens.accept('INSTANCE')) {
      tokens.expect('OF');
      this.reference();
      return { kind: 'reference', name: 'INSTANCE-OF' };
    }
    const twoWords =
      /^(BIT|OCTET|OBJECT|EMBEDDED|CHARACTER)$/.test(token) && BUILTINS.get(`${token} ${tokens.peek(1)}`);
    const base = twoWords || BUILTINS.get(token);
    if (base === undefined) return this.reference();
    tokens.read();
    if (twoWords) tokens.read();
    const mayHaveNames = base === Universal.Integer || base === Universal.BitString;
    return base === Universal.Enumerated || (mayHaveNames && tokens.peek() === '{')
      ? this.namedNumbers(base)
      : { kind: 'builtin', base };
  }

  /** A value is followed by braces only in old notation, and an object by its actual parameters. */
  reference(mayBeObject = false): Reference {
    const { tokens } = this;
    let name = tokens.read();
    let module: string | undefined;
    if (tokens.peek() === '.' && tokens.peek(1)[0] !== '&') {
      tokens.read();
      [module, name] = [name, tokens.readIf((token) => isUpper(token) || isLower(token), 'a name')];
    }
    let actuals: (TypeSyntax | ValueSyntax)[] | undefined;
    if (tokens.peek() === '{' && isLower(name) && !mayBeObject) tokens.skip();
    else if (tokens.peek() === '{') {
      actuals = [];
      this.list(() => actuals?.push(this.startsType() ? this.type() : this.value()));
    }
    let path: string[] | undefined;
    while (tokens.accept('.')) {
      path ??= [];
      path.push(tokens.readIf((token) => token[0] === '&', 'a field of a class'));
    }
    return { kind: 'reference', name, module, actuals, path };
  }

  private startsType(): boolean {
    const { tokens } = this;
    const token = tokens.peek();
    const isValue = VALUE_WORD.test(token) || (tokens.peek(1) === '.' && isLower(tokens.peek(2)));
    return token === '[' || (isUpper(token) && !isValue && tokens.peek(1) !== ':');
  }

  private tagged(): TypeSyntax {
    const { tokens } = this;
    if (isUpper(tokens.peek(1)) && tokens.peek(1) !== 'TAG' && !CLASSES.has(tokens.peek(1)) && tokens.peek(2) !== '.') {
      tokens.skip(); // An instruction for another encoding (X.680 31.3).
      return this.type();
    }
    tokens.read();
    if (tokens.accept('TAG')) tokens.expect(':');
    const tagClass = CLASSES.get(tokens.peek());
    if (tagClass !== undefined) tokens.read();
    const number = this.value();
    tokens.expect(']');
    const tagging = tokens.accept('IMPLICIT') ? 'IMPLICIT' : tokens.accept('EXPLICIT') ? 'EXPLICIT' : undefined;
    return { kind: 'tagged', tagClass: tagClass ?? TagClass.Context, number, tagging, type: this.type() };
  }

  private collection(kind: 'sequence' | 'set', base: number): TypeSyntax {
    const { tokens } = this;
    if (tokens.peek() === '{') return this.structure(kind);
    const constraint =
      tokens.peek() === 'SIZE' ? this.element() : tokens.peek() === '(' ? this.constraint() : undefined;
    tokens.expect('OF', '"{" or "OF"');
    const name = isLower(tokens.peek()) && !/^[<.]$/.test(tokens.peek(1)) ? tokens.read() : undefined;
    const type: TypeSyntax = { kind: 'list', base, name, element: this.type() };
    return constraint ? { kind: 'constrained', type, constraint } : type;
  }

  private structure(kind: StructureSyntax['kind']): StructureSyntax {
    const { tokens } = this;
    const components: Component[] = [];
    let extensionAt: number | undefined;
    let markers = 0;
    const readComponent = (): void => {
      components.push({ ...this.component(components), isAddition: markers === 1 || undefined });
      if (markers === 1) extensionAt = components.length;
    };
    this.list(() => {
      if (tokens.accept('...')) {
        markers++;
        extensionAt ??= components.length;
        if (tokens.accept('!')) tokens.skipTo(',');
      } else if (tokens.peek() === '[' && tokens.peek(1) === '[') {
        tokens.read();
        tokens.read();
        if (isNumber(tokens.peek())) {
          tokens.read();
          tokens.expect(':');
        }
        do readComponent();
        while (tokens.accept(',') && tokens.peek() !== ']');
        tokens.expect(']', '"," or "]]"');
        tokens.expect(']');
      } else readComponent();
    });
    return { kind, components, extensionAt };
  }

  private component(earlier: readonly Component[]): Component {
    const { tokens } = this;
    if (tokens.accept('COMPONENTS')) {
      tokens.expect('OF');
      return { type: this.type() };
    }
    const given = isLower(tokens.peek()) && tokens.peek(1) !== '<' ? tokens.read() : undefined;
    const relations: Relation[] = [];
    this.open.push({ name: given ?? '', earlier, relations });
    const type = this.type();
    this.open.pop();
    const byDefault = tokens.accept('DEFAULT') ? this.value() : undefined;
    return {
      name: given ?? nameAfter(type),
      type,
      isOptional: byDefault !== undefined || tokens.accept('OPTIONAL') || undefined,
      byDefault,
      relations: relations.length > 0 ? relations : undefined,
    };
  }

  /** Reads `@a.b` or `@.a`, and notes it on the component that is a sibling of the key (X.682 10.7). */
  private relation(): void {
    const { tokens, open } = this;
    tokens.expect('@');
    let dots = 0;
    while (tokens.peek()[0] === '.') dots += tokens.read().length;
    const key: string[] = [];
    do key.push(tokens.read());
    while (tokens.accept('.'));
    // Published modules count the levels in several ways, so the search goes on to a level that has the name.
    const levels = [...open.keys()];
    const tried = dots === 0 ? levels : levels.slice(0, Math.max(1, open.length + 1 - dots)).reverse();
    const leadsOn = (at: number): boolean => key.length > 1 && at + 1 < open.length && open[at].name === key[0];
    let level = tried.find((at) => leadsOn(at) || open[at].earlier.some(({ name }) => name === key[0])) ?? tried[0];
    for (; leadsOn(level); level++) key.shift();
    open[level]?.relations.push({ key, route: open.slice(level + 1).map(({ name }) => name) });
  }

  private namedNumbers(base: number): BuiltinSyntax {
    const { tokens } = this;
    const names: NamedNumber[] = [];
    let isExtensible = false;
    this.list(() => {
      if (tokens.accept('...')) {
        isExtensible = true;
        if (tokens.accept('!')) tokens.skipTo(',');
        return;
      }
      const name = tokens.readIf((token) => isLower(token) || isUpper(token), 'a name');
      const value = tokens.accept('(') ? this.value() : undefined;
      if (value) tokens.expect(')');
      else if (base !== Universal.Enumerated) tokens.expected('"("');
      names.push({ name, value, isAddition: isExtensible });
    });
    return { kind: 'builtin', base, names, isExtensible };
  }

  private joined(kind: 'union' | 'intersection', mark: string): Constraint {
    const parts: Constraint[] = [];
    do parts.push(kind === 'union' ? this.joined('intersection', '^') : this.exclusion());
    while (this.tokens.accept(mark) || this.tokens.accept(kind.toUpperCase()));
    return parts.length === 1 ? parts[0] : { kind, parts };
  }

  private exclusion(): Constraint {
    const kept = this.tokens.accept('ALL') ? OTHER : this.element();
    return this.tokens.accept('EXCEPT') ? { kind: 'except', parts: [kept, this.element()] } : kept;
  }

  private element(): Constraint {
    const { tokens } = this;
    const token = tokens.peek();
    if (token === '(') return this.constraint();
    if (tokens.accept('SIZE')) return { kind: 'size', of: this.constraint() };
    if (tokens.accept('FROM')) return { kind: 'alphabet', of: this.constraint() };
    if (isCloser(token)) return OTHER;
    if (tokens.accept('CONTAINING')) {
      const type = this.type();
      // With ENCODED BY, the contents may follow rules other than BER.
      if (tokens.peek() !== 'ENCODED') return { kind: 'containing', type };
    } else if (token === '{') {
      const value = tokens.block();
      if (tokens.peek() !== '{') return this.range(value);
      this.list(() => this.relation());
      return { kind: 'unchecked', what: 'table constraints', objects: value };
    } else if (token !== '...' && !UNCHECKED.has(token)) {
      if (!tokens.accept('INCLUDES') && !this.startsType()) return this.range(this.value());
      const type = this.type();
      if (tokens.peek() !== ':') return { kind: 'subtype', type };
    }
    const what = UNCHECKED.get(tokens.peek()) ?? 'single values';
    if (tokens.accept('WITH') && tokens.accept('COMPONENTS') && tokens.peek() === '{')
      return { kind: 'unchecked', what, isDecimal: / base \( 10 \)/.test(` ${tokens.block().words.join(' ')}`) };
    tokens.skipTo(')', ',', '!', '|', '^', 'UNION', 'INTERSECTION', 'EXCEPT');
    return token === '...' ? OTHER : { kind: 'unchecked', what };
  }

  private range(value: ValueSyntax): Constraint {
    const { tokens } = this;
    const low = { value, step: Number(tokens.accept('<')) };
    if (!tokens.accept('..')) return { kind: 'value', value };
    const step = tokens.accept('<') ? -1 : 0;
    return { kind: 'range', low, high: { value: this.value(), step } };
  }
}

/** Until 1994 a field needed no name. It is then called after its type. */
function nameAfter(type: TypeSyntax): string {
  if (type.kind === 'tagged' || type.kind === 'constrained') return nameAfter(type.type);
  const name = type.kind === 'reference' || type.kind === 'selection' ? type.name : 'value';
  return name[0].toLowerCase() + name.slice(1);
}

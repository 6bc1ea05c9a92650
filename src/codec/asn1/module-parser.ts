/** The notation for modules and assignments (X.680 13 to 16). Macros (X.208) are passed over. */
import { UsageError } from '../../base/problem.js';
import { isLower, isString, type Tokens, tokenize } from './lexer.js';
import {
  type Assignment,
  type ClassSyntax,
  type Import,
  isUpper,
  type ModuleSyntax,
  type ModuleText,
  OTHER,
  type Tagging,
  type TypeSyntax,
} from './syntax.js';
import { BUILTINS, TypeParser } from './type-parser.js';

const TAGGINGS: readonly Tagging[] = ['EXPLICIT', 'IMPLICIT', 'AUTOMATIC'];
const isName = (token: string): boolean => isUpper(token) || isLower(token);
/** A macro is named in capitals (X.208 A.2.1). */
const isCapitals = (token: string): boolean => /^[A-Z][A-Z\d-]+$/.test(token);
const mayBeMacro = (type: TypeSyntax): boolean => type.kind === 'reference' && isCapitals(type.name);

class ModuleParser {
  private readonly types: TypeParser;

  constructor(
    private readonly tokens: Tokens,
    private readonly file: string,
  ) {
    this.types = new TypeParser(tokens);
  }

  modules(): ModuleSyntax[] {
    const modules: ModuleSyntax[] = [];
    const { tokens, file } = this;
    const isDefinition =
      [1, 2, 3].some((ahead) => tokens.peek(ahead) === '::=') || /^(IM|EX)PORTS$/.test(tokens.peek());
    if (isDefinition && tokens.peek(1) !== 'DEFINITIONS')
      return [
        { name: 'Unnamed', file, lacksHeader: true, tagging: 'EXPLICIT', isExtensible: false, ...this.contents('') },
      ];
    do modules.push(this.module());
    while (this.tokens.peek() !== '');
    return modules;
  }

  private module(): ModuleSyntax {
    const { tokens } = this;
    const name = tokens.readIf(isUpper, 'the name of a module');
    const oid = tokens.peek() === '{' ? tokens.block() : undefined;
    if (isString(tokens.peek())) tokens.read();
    tokens.expect('DEFINITIONS');
    if (tokens.peek(1) === 'INSTRUCTIONS') tokens.read();
    tokens.accept('INSTRUCTIONS');
    const tagging = TAGGINGS.find((word) => tokens.accept(word));
    if (tagging) tokens.expect('TAGS');
    const isExtensible = tokens.accept('EXTENSIBILITY');
    if (isExtensible) tokens.expect('IMPLIED');
    tokens.expect('::=');
    tokens.expect('BEGIN');
    return { name, oid, file: this.file, tagging: tagging ?? 'EXPLICIT', isExtensible, ...this.contents('END') };
  }

  private contents(end: string): Pick<ModuleSyntax, 'imports' | 'assignments'> {
    const { tokens } = this;
    if (tokens.accept('EXPORTS')) {
      tokens.skipTo(';');
      tokens.expect(';');
    }
    const imports = tokens.accept('IMPORTS') ? this.imports() : [];
    const assignments: Assignment[] = [];
    while (!tokens.accept('END') && tokens.peek() !== end) {
      if (tokens.accept('ENCODING-CONTROL')) while (tokens.peek() !== 'END') tokens.read();
      else assignments.push(this.assignment());
    }
    return { imports, assignments };
  }

  private imports(): Import[] {
    const { tokens } = this;
    const imports: Import[] = [];
    while (!tokens.accept(';')) {
      const symbols: string[] = [];
      do {
        symbols.push(tokens.readIf(isName, 'a name or ";"'));
        if (tokens.peek() === '{') tokens.skip();
      } while (tokens.accept(',') && tokens.peek() !== 'FROM');
      tokens.expect('FROM', '"," or "FROM"');
      const module = tokens.readIf(isUpper, 'the name of a module');
      // A value may identify the module. What follows tells it from the next symbol (X.680 13.16).
      const isReference = isLower(tokens.peek()) && !/^(,|FROM|\{)$/.test(tokens.peek(1));
      imports.push({ symbols, module, oid: isReference || tokens.peek() === '{' ? this.types.value() : undefined });
      if (tokens.accept('WITH')) tokens.read();
    }
    return imports;
  }

  private assignment(): Assignment {
    const { tokens } = this;
    const { line } = tokens;
    const name = tokens.readIf(isName, 'a definition or "END"');
    const parameters = tokens.peek() === '{' ? this.parameters() : undefined;
    const rest = this.definition(name);
    // Modules from 1988 define the string types that came later, such as UTF8String.
    return { name, line, parameters, ...(BUILTINS.has(name) ? { body: OTHER } : rest) };
  }

  private parameters(): string[] {
    const { tokens } = this;
    const names: string[] = [];
    this.types.list(() => {
      if (!/^[,}]$/.test(tokens.peek(1))) {
        tokens.skipTo(':');
        tokens.expect(':');
      }
      names.push(tokens.readIf(isName, 'the name of a parameter'));
    });
    return names;
  }

  private definition(name: string): Pick<Assignment, 'body' | 'governor' | 'elements'> {
    const { tokens, types } = this;
    if (tokens.accept('MACRO')) {
      tokens.expect('::=');
      if (tokens.read() === 'BEGIN') while (tokens.read() !== 'END');
      return { body: OTHER };
    }
    if (tokens.accept('::=')) return { body: this.withoutGovernor(name) };
    if (isUpper(name) && !isUpper(tokens.peek())) tokens.expected('"::="');
    const governor = types.type();
    if (isLower(name) && mayBeMacro(governor) && tokens.peek() !== '::=') {
      while (!tokens.accept('::=')) tokens.skip();
      types.value();
      return { body: OTHER };
    }
    tokens.expect('::=');
    if (isLower(name))
      return {
        governor,
        body:
          mayBeMacro(governor) && isLower(tokens.peek()) && tokens.peek(1) === '{'
            ? types.reference(true)
            : types.value(),
      };
    // A set of values is a type. If it proves to be a set of objects, the resolver leaves it.
    if (!mayBeMacro(governor))
      return { body: { kind: 'constrained', type: governor, constraint: types.constraint('{', '}') } };
    return { governor, body: governor, elements: tokens.block() };
  }

  private withoutGovernor(name: string): Assignment['body'] {
    const { tokens, types } = this;
    if (isLower(name) && tokens.peek() === '{') return types.value(); // An OID whose type was left out.
    if (isLower(name)) tokens.fail(`the value ${name} has no type; the name of a type starts with a capital`);
    if (tokens.accept('CLASS')) return this.objectClass();
    const type = types.type();
    const isMacro = mayBeMacro(type) && isCapitals(tokens.peek()) && !this.startsAssignment();
    return isMacro ? this.skipMacro() : type;
  }

  private objectClass(): ClassSyntax {
    const { tokens, types } = this;
    const fields: [string, TypeSyntax][] = [];
    let key: string | undefined;
    types.list(() => {
      const name = tokens.readIf((token) => token[0] === '&', 'a field of a class');
      if (!/^([,}&]|(OPTIONAL|DEFAULT)$)/.test(tokens.peek())) fields.push([name, types.type()]);
      if (tokens.peek() === 'UNIQUE') key ??= name;
      tokens.skipTo(',');
    });
    const hasNotation = tokens.accept('WITH');
    if (hasNotation) tokens.expect('SYNTAX');
    key ??= fields.find(([name]) => isLower(name.slice(1)))?.[0];
    return { kind: 'class', fields, key, notation: hasNotation ? tokens.block() : undefined };
  }

  /** The use of a macro as a type has no end mark, so it runs up to the next line that starts a definition. */
  private skipMacro(): typeof OTHER {
    while (!(this.tokens.startsLine && this.startsAssignment())) this.tokens.skip();
    return OTHER;
  }

  private startsAssignment(): boolean {
    const { tokens } = this;
    const [first, second] = [tokens.peek(), tokens.peek(1)];
    if (first === 'END' || first === 'ENCODING-CONTROL') return true;
    if (isUpper(first) && (second === '::=' || second === 'MACRO')) return true;
    if (!isName(first)) return false;
    let ahead = 1;
    if (second === '{') while (ahead < 100 && tokens.peek(ahead++) !== '}');
    if (tokens.peek(ahead) === '::=') return true;
    ahead += BUILTINS.has(`${tokens.peek(ahead)} ${tokens.peek(ahead + 1)}`) ? 2 : 1;
    // `RESULT Foo ::=` ends a macro and starts a type, unless a brace follows and makes it a set.
    return tokens.peek(ahead) === '::=' && (isLower(first) || tokens.peek(ahead + 1) === '{');
  }
}

function parseFile(source: ModuleText, read: { tokens: number }): ModuleSyntax[] {
  const parse = (isLoose: boolean): ModuleSyntax[] => {
    const tokens = tokenize(source, isLoose, read.tokens);
    const modules = new ModuleParser(tokens, source.name).modules();
    read.tokens += tokens.count;
    return modules;
  };
  try {
    return parse(false);
  } catch (error) {
    if (!(error instanceof UsageError) || !source.text.includes('--')) throw error;
    // Many published modules have `--` within their comments, where the compilers they were tried on allow it.
    try {
      return parse(true);
    } catch {
      throw error;
    }
  }
}

/** A syntax error is a UsageError that starts with file, line and column. */
export function parseModules(...sources: readonly ModuleText[]): ModuleSyntax[] {
  const read = { tokens: 0 };
  return sources.flatMap((source) => parseFile(source, read));
}

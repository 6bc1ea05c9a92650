/** The formulas of Ember+ ("Ember+ Formulas"), compiled to steps on a stack. Nothing is ever passed to `eval`. */

export type Formula = (value: number) => number;

interface Operator {
  readonly arity: number;
  readonly apply: (a: number, b: number) => number;
}

type Step = number | '$' | Operator;

/** Real formulas are a line long. This bounds the parser's recursion, and the work for each value. */
const MAX_LENGTH = 1000;
const TOKEN = /\s*(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+|[a-z]+|\S)/giy;

const unary = (apply: (a: number) => number): Operator => ({ arity: 1, apply });
const binary = (apply: Operator['apply']): Operator => ({ arity: 2, apply });

const NEGATE = unary((a) => -a);
const POWER = binary(Math.pow);
const CONSTANTS = new Map<string, Step>([
  ['$', '$'],
  ['pi', Math.PI],
  ['e', Math.E],
]);
const SUMS = new Map([
  ['+', binary((a, b) => a + b)],
  ['-', binary((a, b) => a - b)],
]);
const PRODUCTS = new Map([
  ['*', binary((a, b) => a * b)],
  ['/', binary((a, b) => a / b)],
  ['\\', binary((a, b) => Math.trunc(Math.trunc(a) / Math.trunc(b)))],
  ['%', binary((a, b) => Math.trunc(a) % Math.trunc(b))],
]);
const FUNCTIONS = new Map<string, Operator>([
  ...(
    ['sin', 'cos', 'tan', 'sinh', 'cosh', 'tanh', 'asin', 'acos', 'atan', 'sqrt', 'log', 'exp', 'ceil', 'abs'] as const
  ).map((name) => [name, unary(Math[name])] as const),
  ['ln', unary(Math.log)],
  ['round', unary((a) => Math.sign(a) * Math.round(Math.abs(a)))],
  ['int', unary(Math.trunc)],
  ['float', unary((a) => a)],
  ['sgn', unary(Math.sign)],
]);
const FUNCTIONS_OF_TWO = new Map([
  ['atan', binary(Math.atan2)],
  ['log', binary((a, base) => Math.log(a) / Math.log(base))],
]);

function operand(token: string): Step | undefined {
  return /^\.?\d/.test(token) ? Number(token) : CONSTANTS.get(token);
}

/** Each method returns whether the tokens were what it reads. */
class InfixParser {
  readonly steps: Step[] = [];
  private at = 0;

  constructor(private readonly tokens: readonly string[]) {}

  whole(): boolean {
    return this.sum() && this.at === this.tokens.length;
  }

  private sum(): boolean {
    return this.chain(SUMS, () => this.chain(PRODUCTS, () => this.signed()));
  }

  private chain(operators: ReadonlyMap<string, Operator>, part: () => boolean): boolean {
    if (!part()) return false;
    for (let operator = operators.get(this.tokens[this.at]); operator; operator = operators.get(this.tokens[this.at])) {
      this.at++;
      if (!(part() && this.emit(operator))) return false;
    }
    return true;
  }

  private signed(): boolean {
    if (this.take('-')) return this.signed() && this.emit(NEGATE);
    this.take('+');
    if (!this.atom()) return false;
    // Powers group from the left, as in Lawo's libraries: 2^3^2 is 64.
    while (this.take('^')) if (!(this.exponent() && this.emit(POWER))) return false;
    return true;
  }

  private exponent(): boolean {
    if (this.take('-')) return this.exponent() && this.emit(NEGATE);
    this.take('+');
    return this.atom();
  }

  private atom(): boolean {
    if (this.take('(')) return this.sum() && this.take(')');
    const token = this.tokens[this.at++] ?? '';
    if (!FUNCTIONS.has(token)) return this.emit(operand(token));
    if (!(this.take('(') && this.sum())) return false;
    if (!this.take(',')) return this.take(')') && this.emit(FUNCTIONS.get(token));
    return this.sum() && this.take(')') && this.emit(FUNCTIONS_OF_TWO.get(token));
  }

  private take(token: string): boolean {
    const isNext = this.tokens[this.at] === token;
    if (isNext) this.at++;
    return isNext;
  }

  private emit(step: Step | undefined): boolean {
    if (step !== undefined) this.steps.push(step);
    return step !== undefined;
  }
}

function postfixSteps(tokens: readonly string[]): Step[] | undefined {
  const steps: Step[] = ['$'];
  let height = 1;
  for (const token of tokens) {
    const step =
      operand(token) ?? SUMS.get(token) ?? PRODUCTS.get(token) ?? (token === '^' ? POWER : FUNCTIONS.get(token));
    if (step === undefined) return undefined;
    height += typeof step === 'object' ? 1 - step.arity : 1;
    if (height < 1) return undefined;
    steps.push(step);
  }
  return height === 1 ? steps : undefined;
}

/** Compiles the first line of a `formula` field, which leads from the provider's value to the displayed one. */
export function compileFormula(text: string): Formula | undefined {
  const [line] = text.split(/[\r\n]/, 1);
  if (line.length > MAX_LENGTH || line.trim() === '') return undefined;
  const tokens = Array.from(line.matchAll(TOKEN), ([, token]) => token.toLowerCase());
  const infix = new InfixParser(tokens);
  const isInfix = tokens.includes('$') || tokens.includes('(');
  const steps = isInfix ? (infix.whole() ? infix.steps : undefined) : postfixSteps(tokens);
  return steps && ((value) => evaluate(steps, value));
}

/** The first line of a `formula` field that is no formula. The second, which leads back, may be left out. */
export function malformedLine(text: string): string | undefined {
  return text
    .split(/\r\n?|\n/, 2)
    .find((line) => line.length <= MAX_LENGTH && line.trim() !== '' && compileFormula(line) === undefined);
}

function evaluate(steps: readonly Step[], value: number): number {
  const stack: number[] = [];
  for (const step of steps) {
    if (typeof step === 'object') {
      const [a, b] = stack.splice(-step.arity);
      stack.push(step.apply(a, b));
    } else {
      stack.push(step === '$' ? value : step);
    }
  }
  return stack[stack.length - 1];
}

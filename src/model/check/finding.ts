/** Problems as `check` reports them: with their file and element, and with repeats folded. */
import { entryUnder } from '../../base/lists.js';
import type { Problem } from '../../base/problem.js';
import { RULES, type RuleName, type Severity } from '../../base/rules.js';
import type { Place, Role } from '../../codec/message.js';

export interface ElementName {
  readonly path: string;
  readonly name: string;
}

export interface Occurrence {
  /** Its name is read at the end, when identifiers that came after the fault are known too. */
  readonly element: ElementName | undefined;
  /** Given where the input has more than one message. */
  readonly messageNumber: number | undefined;
  readonly offset: number | undefined;
  readonly message: string;
  /** Of a broken duty: the numbers of the request and of its answer. */
  readonly requestMessage: number | undefined;
  readonly answerMessage: number | undefined;
}

/** A problem, with what a broken duty adds to it. */
export type Found = Problem &
  Partial<Pick<Occurrence, 'requestMessage' | 'answerMessage'> & Pick<Finding, 'clause' | 'duty'>>;

export interface Finding {
  readonly file: string;
  readonly rule: RuleName;
  readonly severity: Severity;
  readonly clause: string;
  readonly duty: string | undefined;
  readonly sender: Role | undefined;
  /** The first few. */
  readonly places: Occurrence[];
  count: number;
}

const PLACES_KEPT = 5;
/** Past this many different findings of one rule in one file, the rest are folded into one. */
const MAX_PER_RULE = 50;

/** Two faults are the same if their messages differ only in numbers and quoted data. */
const patternOf = (message: string): string =>
  message.replace(/"[^"]*"|-?\d[\w.,]*( m?s\b| min\b| h\b)?|\b[0-9a-f]{2}\b/g, '#');

/** The findings of one file. */
export class Findings {
  private readonly found: Finding[] = [];
  private readonly byRule = new Map<RuleName, Map<string, Finding>>();
  private last: { readonly message: string; readonly finding: Finding } | undefined = undefined;

  constructor(
    readonly file: string,
    private readonly severityOf: (rule: RuleName) => Severity | undefined,
    private readonly placesKept = PLACES_KEPT,
  ) {}

  /** Those of a single document by offset; others as they were found, since some rules are judged late. */
  get all(): Finding[] {
    const isOneDocument = this.found.every(
      ({ sender, places }) => sender === undefined && places[0].messageNumber === undefined,
    );
    const offsetOf = ({ places }: Finding): number => places[0].offset ?? Number.MAX_SAFE_INTEGER;
    return isOneDocument ? this.found.toSorted((a, b) => offsetOf(a) - offsetOf(b)) : this.found;
  }

  add(found: Found, place: Place, nameElement?: () => ElementName | undefined): void {
    const { rule, message, offset, requestMessage, answerMessage } = found;
    const severity = this.severityOf(rule);
    if (severity === undefined) return;
    const { last } = this;
    const isRepeat = last?.message === message && last.finding.rule === rule && last.finding.sender === place.sender;
    const finding = isRepeat ? last.finding : this.findingFor(found, severity, place.sender);
    if (!isRepeat) this.last = { message, finding };
    if (finding.count++ >= this.placesKept) return;
    const messageNumber = place.link !== undefined || place.number !== 1 ? place.number : undefined;
    finding.places.push({ messageNumber, offset, message, element: nameElement?.(), requestMessage, answerMessage });
  }

  private findingFor(
    { rule, message, duty, clause = RULES[rule].clause }: Found,
    severity: Severity,
    sender: Role | undefined,
  ): Finding {
    const ofRule = entryUnder(this.byRule, rule, () => new Map());
    const own = `${sender} ${rule.startsWith('schema/') ? message : patternOf(message)}`;
    const key = ofRule.has(own) || ofRule.size < MAX_PER_RULE ? own : `${sender}`;
    let finding = ofRule.get(key);
    if (finding === undefined) {
      finding = { file: this.file, rule, severity, clause, duty, sender, places: [], count: 0 };
      ofRule.set(key, finding);
      this.found.push(finding);
    }
    return finding;
  }
}

/** CER and DER allow one encoding of each value, so what BER readers tolerate is an error there. */
export function severityUnder(rule: RuleName, isCanonical: boolean): Severity {
  if (rule === 'ber/fill') return 'error';
  return isCanonical && rule.startsWith('ber/') && rule !== 'ber/trailing-newline' ? 'error' : RULES[rule].severity;
}

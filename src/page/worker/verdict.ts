/** What `check` says of each input, with the places that the page can lead to. */
import type { Problem } from '../../base/problem.js';
import { RULES } from '../../base/rules.js';
import { encodeUtf8 } from '../../base/utf8.js';
import type { LinkChange, Message, Place } from '../../codec/message.js';
import { findingsFor, schemasOf } from '../../commands/check.js';
import { forTerminal } from '../../formats/escape.js';
import { Checker } from '../../model/check/checker.js';
import type { Finding, Findings } from '../../model/check/finding.js';
import type { FindingRow, Target } from '../protocol.js';
import type { RecordingSink } from '../recording/recording.js';
import type { EventIndex } from './event-index.js';

const PLACES_KEPT = 1000;

export class Verdict implements RecordingSink {
  private readonly checks = new Map<string, [Checker, Findings]>();
  found: Finding[] | undefined = undefined;

  constructor(private readonly eventIndex: EventIndex) {}

  message(message: Message): void {
    this.checkerOf(message).message(message);
  }

  names(message: Message): void {
    this.message(message);
  }

  problem(problem: Problem, place: Place): void {
    this.checkerOf(place).problem(problem, place);
  }

  link(change: LinkChange, place: Place): void {
    this.checkerOf(place).link(change, place);
  }

  finish(): void {
    this.found = [...this.checks.values()].flatMap(([checker, findings]) => {
      checker.finish();
      return findings.all;
    });
  }

  row(id: number, isWhole = false): FindingRow {
    const { eventIndex } = this;
    const { index } = eventIndex;
    const { file, rule, severity, sender, count, places, clause } = (this.found ?? [])[id];
    const { summary } = RULES[rule];
    // The fault of a stream has no message, and is shown with the one next to it.
    const beside = index.recording.incidents.flatMap(({ problem, place }) =>
      problem?.rule === rule && place.input === file && place.sender === sender ? problem : [],
    );
    const facts = [
      ['Rule', summary],
      ['Clause', clause],
      ['Sender', sender ?? ''],
      ['Input', index.recording.inputs.length > 1 ? forTerminal(file) : ''],
    ] as const;
    return {
      id,
      severity,
      rule,
      count,
      text: forTerminal(places[0].message),
      facts: facts.filter(([, text]) => text),
      places: places
        .slice(0, isWhole ? undefined : 1)
        .map(({ messageNumber, offset, message: text, element, requestMessage, answerMessage }) => {
          const near = beside.findIndex((problem) => problem.message === text && problem.offset === offset);
          const isOwn = near < 0 && !rule.startsWith('s101/');
          const [fault] = near < 0 ? [] : beside.splice(near, 1);
          const at =
            near < 0 ? index.indexOf({ input: file, number: messageNumber ?? 1 }) : (index.neighbours.get(fault) ?? -1);
          const root = at < 0 ? undefined : eventIndex.rootFor(index.recording.message(at));
          const path =
            root && element && /^[\d.]+$/.test(element.path)
              ? eventIndex.pathOf(root.descend(element.path.split('.').map(Number)))
              : undefined;
          const eventOf = (number: number | undefined): Target | undefined => {
            const event = eventIndex.firstEvents[index.indexOf({ input: file, number })];
            return event >= 0 ? eventIndex.targetOf(event) : undefined;
          };
          const target = {
            event: fault && eventIndex.eventsOfFaults.get(fault),
            message: at < 0 ? undefined : index.idOf(at),
            offset: isOwn && at >= 0 ? offset : undefined,
            path,
          };
          return {
            target,
            name: forTerminal((path && element?.name) ?? ''),
            text: forTerminal(text),
            request: eventOf(requestMessage),
            answer: eventOf(answerMessage),
          };
        }),
    };
  }

  private checkerOf({ input }: Place): Checker {
    const known = this.checks.get(input);
    if (known !== undefined) return known[0];
    const { settings } = this.eventIndex.index.recording;
    const findings = findingsFor(settings, input, PLACES_KEPT);
    const schemas = schemasOf((settings.schemas ?? []).map((text) => ({ name: 'text', bytes: encodeUtf8(text) })));
    const checker = new Checker(
      findings,
      settings.rules,
      schemas,
      ({ number }) => number !== 0,
      Number.POSITIVE_INFINITY,
    );
    this.checks.set(input, [checker, findings]);
    return checker;
  }
}

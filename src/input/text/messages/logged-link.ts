/** The two parties of a text, and which of them is the provider where their messages do not say. */
import { parseEndpoint } from '../../../codec/endpoint.js';
import { Link, type Side } from '../../../codec/message.js';
import type { Dispatcher } from '../../dispatcher.js';
import { Conversation } from '../../link/conversation.js';
import type { Origin } from '../runs/byte-run.js';
import type { Mark } from '../runs/directions.js';
import { LoggedStream } from './logged-stream.js';

const MAX_LINKS = 1000;

class LoggedLink {
  readonly link: Link;
  readonly streams: readonly [LoggedStream, LoggedStream];
  /** For each side, whether its lines have named an address. */
  readonly hasAddress = [false, false];
  private readonly conversation: Conversation;
  /** For each side, the first line that has its mark. */
  private readonly firstLines: (number | undefined)[] = [undefined, undefined];
  private guess: Side | undefined = undefined;
  private line = 0;
  private hasRequests = false;
  /** The first line with a message that does not show its sender. */
  private doubtfulLine: number | undefined = undefined;

  /** Without a mark, the link has one stream, which may hold the messages of both parties. */
  constructor(
    private readonly dispatcher: Dispatcher,
    mark: Mark | undefined,
  ) {
    const [first, second] = mark?.parties?.map(parseEndpoint) ?? [];
    const link = new Link(first && second && [first, second]);
    link.hasDates = false;
    // An arrow or a name may be mere punctuation or the name of a logger, until the other one shows up.
    link.isMixed = mark === undefined || (mark.kind !== 'word' && mark.parties === undefined);
    if (mark !== undefined && mark.parties === undefined)
      link.guessProvider = (heard) => this.guessProvider(mark, heard);
    link.onEvidence = (role) => {
      this.hasRequests ||= role === 'consumer';
      if (role === undefined) this.doubtfulLine ??= this.line;
    };
    this.link = link;
    this.conversation = new Conversation(dispatcher, () => link, {
      fromStart: false,
      isUnproven: false,
      locate: (problem, side) => this.streams[side].locate(problem),
    });
    this.streams = [new LoggedStream(this.conversation, link, 0), new LoggedStream(this.conversation, link, 1)];
  }

  get isHeard(): boolean {
    return this.streams.some(({ isHeard }) => isHeard);
  }

  streamOf(side: Side, line: number): LoggedStream {
    this.line = line;
    this.firstLines[side] ??= line;
    if (this.firstLines[1 - side] !== undefined) this.link.isMixed = false;
    return this.streams[side];
  }

  end(): void {
    for (const stream of this.streams) stream.endFrames();
    if (this.isHeard) this.conversation.end('endOfInput', undefined);
  }

  reportGuess(isAlone: boolean): void {
    const doubt = this.doubt(isAlone);
    if (doubt === undefined) return;
    const message = `${doubt}; to settle it, mark the lines \`consumer:\` and \`provider:\``;
    this.dispatcher.problem({ rule: 'input/ambiguous', message });
  }

  private doubt(isAlone: boolean): string | undefined {
    const { guess, firstLines, link, doubtfulLine } = this;
    if (link.isMixed && doubtfulLine !== undefined && (this.hasRequests || !isAlone))
      return `line ${doubtfulLine} has no direction and may be a request or a report, so its sender is a guess`;
    if (guess === undefined || link.isCertain) return undefined;
    const side = firstLines[guess] === undefined ? 1 - guess : guess;
    const role = side === guess ? 'provider' : 'consumer';
    return `no message shows which side is the provider, so the sender of line ${firstLines[side]} is taken for the ${role}`;
  }

  /** Most logs are a consumer's, so what was received is taken for the provider's. */
  private guessProvider({ kind }: Mark, heard: readonly Side[]): Side | undefined {
    if (kind === 'role') return 1;
    if (this.link.isMixed) return undefined;
    const [first = Number.POSITIVE_INFINITY, second = first] = this.firstLines;
    if (heard.length === 0 && this.firstLines.includes(undefined)) return undefined;
    // In other protocols than Ember+, the client speaks first.
    if (heard.length === 0) this.guess = second < first ? 0 : 1;
    else this.guess = kind === 'peer' ? heard[heard.length - 1] : 1;
    return this.guess;
  }
}

export class LoggedLinks {
  readonly all: LoggedLink[] = [];
  private readonly byAddress = new Map<string, LoggedLink>();
  private unmarked: LoggedLink | undefined = undefined;
  private lastMarked: LoggedLink | undefined = undefined;

  constructor(private readonly dispatcher: Dispatcher) {}

  get hasMarks(): boolean {
    return this.lastMarked?.isHeard === true;
  }

  streamOf({ mark, line }: Origin): LoggedStream {
    if (mark === undefined) {
      this.unmarked ??= this.open(undefined);
      // Among marked lines, what may be a request must not become the state of the device.
      if (this.hasMarks) this.unmarked.link.guessProvider ??= () => 1;
      return this.unmarked.streamOf(0, line);
    }
    this.lastMarked = this.linkOf(mark);
    return this.lastMarked.streamOf(mark.side, line);
  }

  /** Call when all messages have been handed on. */
  reportGuesses(): void {
    const heard = this.all.filter(({ isHeard }) => isHeard);
    for (const link of heard) link.reportGuess(heard.length === 1);
  }

  /** A line that names another address than its side has had so far is of another connection. */
  private linkOf(mark: Mark): LoggedLink {
    const { lastMarked, byAddress } = this;
    const address = mark.parties?.join(' ') ?? mark.address;
    const known = address === undefined ? lastMarked : byAddress.get(address);
    if (address === undefined) return known ?? this.open(mark);
    if (known !== undefined) {
      known.hasAddress[mark.side] = true;
      return known;
    }
    if (lastMarked !== undefined && this.all.length >= MAX_LINKS) return lastMarked;
    const isFree = mark.parties === undefined && lastMarked?.hasAddress[mark.side] === false;
    const logged = isFree ? lastMarked : this.open(mark);
    logged.hasAddress[mark.side] = true;
    byAddress.set(address, logged);
    return logged;
  }

  private open(mark: Mark | undefined): LoggedLink {
    const logged = new LoggedLink(this.dispatcher, mark);
    this.all.push(logged);
    return logged;
  }
}

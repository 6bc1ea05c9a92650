/** Text inputs: decodes the characters, and tells from the first of them which reader they are for. */

import { NO_BYTES } from '../../base/bytes.js';
import { attempt } from '../../base/problem.js';
import { typeTag } from '../../codec/glow/type-names.js';
import { Dispatcher } from '../dispatcher.js';
import type { Stage } from '../stages.js';
import { jerStage } from '../stored/jer-stage.js';
import { glowXmlStage, jsonStage, upToFence, xmlStage } from '../stored/stored-dumps.js';
import { TextReader } from './encoding.js';
import { pastedStage, TCPDUMP_PACKET } from './pasted.js';

const SAMPLE_SIZE = 65_536;
const JSON_START = /^[ \t]*(\[\s*)?\{\s*"(?!type"\s*:\s*"Buffer")/m;
/** The keys that tell a dump from other JSON. */
const DUMP_KEYS =
  /"(values|children)"\s*:\s*\[\s*[{\]]|"payloadSize"\s*:|"kind"\s*:\s*"(keepAlive|providerState)|"tag"\s*:\s*"[UACP]-\d|"(identifier|nodeType)"\s*:/;
const GLOW_XML =
  /<(Qualified)?(Node|Parameter|Matrix|Function|Template)(\s+(number|path)=|\s*>)|<(Command\s+number|StreamEntry\s+streamIdentifier|Root\s[^>]*invocationId)=/i;
const XML_START = /^[ \t]*<(?!Buffer)[?!A-Z]/im;
const FIRST_ELEMENT = /<([A-Z][\w.:-]*)([^<>]*)/i;
const LAWO_ROOT = /^(Root|S101Log|Values|Event|[UACP]-\d+)$/i;
/** Enough of any spelling that it is no title. */
const BYTES =
  /([0-9a-f]{2}[ ,:\\x-]{1,4}){6}|(\d{1,3},\s{0,16}("\d+": ?)?){6}|[\w+/]{32}|[0-9a-f]{16}|[>"][\w+/]{6,31}=+[<"]/i;

/** Where a dump, Lawo's XML or an event of its log starts, if that is what the text is. */
function findDump(sample: string, container: string | undefined): ['json' | 'xml' | 'events', number] | undefined {
  const [json, xml] = [JSON_START, XML_START].map((start) => sample.search(start));
  const format = container ?? (json >= 0 && (xml < 0 || json < xml) ? 'json' : xml >= 0 ? 'xml' : undefined);
  if (format !== 'json' && format !== 'xml') return undefined;
  const start = Math.max(0, format === 'json' ? json : xml);
  const body = sample.slice(start);
  if (format === 'xml' && !/<S101Log/i.test(sample)) {
    const event = sample.search(/<Event\s[^<>]*\btype=["'](Message|RawData|DecodedPayload)/i);
    if (event >= 0) return ['events', event];
  }
  const [, name = '', attributes = ''] = FIRST_ELEMENT.exec(body.replace(/<!--.*?(-->|$)/gs, '')) ?? [];
  const isLawo =
    GLOW_XML.test(body) ||
    LAWO_ROOT.test(name) ||
    typeTag(/\btype=["']([^"']*)/i.exec(attributes)?.[1] ?? '') !== undefined;
  // What holds no bytes either is best refused by the reader that can say what it lacks.
  // Above a dump, what looks like bytes is a commit's hash or a key.
  const isDump =
    (format === 'json' ? DUMP_KEYS.test(body) : isLawo) ||
    (!BYTES.test(container === undefined ? sample : body) && sample.length < SAMPLE_SIZE);
  return isDump ? [format, start] : undefined;
}

/** A dump gives the tag or the type of each item in its `values`. */
const isJer = (sample: string, takesScalars: boolean): boolean =>
  (/^\s*[[{]/.test(sample) ||
    (takesScalars &&
      /^\s*(".*"|-?(0|[1-9]\d*)[.\de+-]*|true|false|null)\s*$/.test(sample.trimStart().split('\n', 1)[0]))) &&
  !/"(values|children)"\s*:\s*\[\s*\{\s*"(offset|tag|type)"|"tag"\s*:\s*"[UACP]-\d|"payloadSize"\s*:/.test(sample);

/** The reader for text that starts so, and the text for it: a title above JSON or XML is blanked out. */
function choose(text: string, dispatcher: Dispatcher): [Stage<string>, string] {
  const sample = text.slice(0, SAMPLE_SIZE);
  const { jer, container = 'json' } = dispatcher.options;
  if (jer !== undefined && container === 'json' && isJer(sample, jer.takesScalars))
    return [jerStage(dispatcher, jer), text];
  const [format, start] = findDump(sample, dispatcher.options.container) ?? [];
  if (format === undefined) return [pastedStage(dispatcher, sample), text];
  const body = text.slice(start).replace(/^\s*<\?xml[^>]*>/i, '');
  const isGlowXml = format === 'xml' && GLOW_XML.test(sample);
  const stage =
    format === 'json'
      ? jsonStage(dispatcher)
      : isGlowXml
        ? glowXmlStage(dispatcher)
        : xmlStage(dispatcher, format === 'events');
  return [
    /^ *(```|~~~).*\s*$/m.test(text.slice(0, start)) ? upToFence(stage, dispatcher) : stage,
    text.slice(0, start).replace(/[^\n]/g, '') + body,
  ];
}

/** Whether reading `text` would show a message by now, or the fault of a dump. Until then, a pause chooses no reader. */
function holdsMessage(text: string, { input, options }: Dispatcher): boolean {
  const trial = new Dispatcher(
    input,
    { message: () => undefined, problem: () => undefined },
    { ...options, namer: undefined },
  );
  const fault = attempt(() => {
    const [stage, body] = choose(text, trial);
    stage.push(body);
    stage.wait?.(0);
    trial.release();
  });
  return trial.messages > 0 || (fault !== undefined && DUMP_KEYS.test(text));
}

export function textStage(dispatcher: Dispatcher): Stage<Uint8Array> {
  const reader = new TextReader();
  let stage: Stage<string> | undefined;
  let head = '';
  let tried = 0;
  const begin = (): void => {
    const [chosen, text] = choose(head, dispatcher);
    stage = chosen;
    stage.push(text);
  };
  const take = (text: string): void => {
    if (stage !== undefined) stage.push(text);
    else head += text;
    if (stage === undefined && head.length >= SAMPLE_SIZE) begin();
  };
  const takeLast = (): void => {
    take(reader.decode(NO_BYTES, true));
    if (stage === undefined) begin();
  };
  return {
    push: (bytes) => take(reader.decode(bytes)),
    wait: (milliseconds) => {
      // The summaries of a live tcpdump go to the reader that tells how to get the bytes.
      if (stage === undefined && head.length > tried && (TCPDUMP_PACKET.test(head) || holdsMessage(head, dispatcher)))
        begin();
      tried = head.length;
      stage?.wait?.(milliseconds);
    },
    end: (isBroken) => {
      const early = isBroken ? undefined : attempt(takeLast);
      const late = attempt(() => stage?.end(isBroken || early !== undefined));
      for (const problem of [early, late]) if (problem !== undefined) dispatcher.problem(problem);
    },
  };
}

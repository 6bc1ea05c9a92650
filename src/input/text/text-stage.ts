/** Text inputs: decodes the characters, and tells from the first lines which reader they are for. */
import { NO_BYTES } from '../../base/bytes.js';
import { textSizeError } from '../../base/limits.js';
import { attempt } from '../../base/problem.js';
import type { Dispatcher } from '../dispatcher.js';
import type { Stage } from '../stages.js';
import { TextReader } from './encoding.js';
import { readPasted } from './pasted.js';
import { jsonStage, xmlStage } from './stored-dumps.js';
import { hasTcpdumpRows, hasTcpdumpSummary, tcpdumpStage } from './tcpdump.js';

const SAMPLE_SIZE = 8192;
/** How long a live tcpdump may print summaries without bytes before the user is told. */
const SUMMARY_PATIENCE = 500;
const JSON_START = /^[ \t]*(\[\s*)?\{\s*"(?!type"\s*:\s*"Buffer")/m;
const XML_START = /^[ \t]*<(?!Buffer)[?!A-Z]/im;

function pastedStage(dispatcher: Dispatcher): Stage<string> {
  const { maxText } = dispatcher.options.limits;
  let whole = '';
  return {
    push: (text) => {
      if (whole.length + text.length > maxText) throw textSizeError(maxText);
      whole += text;
    },
    end: (isBroken) => isBroken || readPasted(whole, dispatcher),
  };
}

/** The reader for text that starts so, and the text for it: a title above JSON or XML is blanked out. */
function choose(text: string, dispatcher: Dispatcher): [Stage<string>, string] | undefined {
  const { container } = dispatcher.options;
  const sample = text.slice(0, SAMPLE_SIZE);
  if (container === 'base64' || (container === undefined && sample.includes('-----BEGIN '))) return undefined;
  if (container !== 'json' && container !== 'xml' && hasTcpdumpRows(sample)) return [tcpdumpStage(dispatcher), text];
  const [json, xml] = [JSON_START, XML_START].map((start) => sample.search(start));
  const format = container ?? (json >= 0 && (xml < 0 || json < xml) ? 'json' : xml >= 0 ? 'xml' : 'hex');
  if (format !== 'json' && format !== 'xml') return undefined;
  const start = Math.max(0, format === 'json' ? json : xml);
  const body = text.slice(start).replace(/^\s*<\?xml[^>]*>/i, '');
  return [(format === 'json' ? jsonStage : xmlStage)(dispatcher), text.slice(0, start).replace(/[^\n]/g, '') + body];
}

export function textStage(dispatcher: Dispatcher): Stage<Uint8Array> {
  const reader = new TextReader();
  let stage: Stage<string> | undefined;
  let head = '';
  let waited = 0;
  const begin = (chosen = choose(head, dispatcher)): Stage<string> => {
    stage = chosen?.[0] ?? pastedStage(dispatcher);
    stage.push(chosen?.[1] ?? head);
    return stage;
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
      waited += milliseconds;
      const chosen = stage === undefined ? choose(head, dispatcher) : undefined;
      if (chosen !== undefined) begin(chosen);
      else if (
        stage === undefined &&
        waited > SUMMARY_PATIENCE &&
        /Flags \[|UDP, /.test(head) &&
        hasTcpdumpSummary(head)
      ) {
        readPasted(head, dispatcher);
      }
      stage?.wait?.(milliseconds);
    },
    end: (isBroken) => {
      const early = isBroken ? undefined : attempt(takeLast);
      const late = attempt(() => stage?.end(isBroken || early !== undefined));
      for (const problem of [early, late]) if (problem !== undefined) dispatcher.problem(problem);
    },
  };
}

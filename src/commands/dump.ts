import { attempt, UsageError } from '../base/problem.js';
import { type InputSink, type Message, type Place, receiverLabel, senderLabel } from '../codec/message.js';
import type { S101Packet } from '../codec/s101/decoder.js';
import { Dumper } from '../formats/dump-message.js';
import type { DumpWriter } from '../formats/dump-writer.js';
import { TextDump } from '../formats/text/dump-text.js';
import { Devices } from '../model/device/device.js';
import { isGlowMessage, mayName, mergeMessage } from '../model/device/merge.js';
import { type Forms, Selection } from '../model/select/selection.js';
import { Misfits, nameValues } from './modules.js';
import type { Run } from './run.js';

const FORMS: Forms = { elements: 'rooted', values: 'bare' };

async function writerFor({ options, out, style }: Run, misfits: Misfits): Promise<DumpWriter> {
  const { format, depth, hex = false, tlv = false, full = false } = options;
  if (format === 'jer') {
    if (depth !== undefined) throw new UsageError('--depth does not cut --format jer; leave fields out with --skip');
    return new (await import('../formats/jer/dump-jer.js')).JerDump(out, misfits.add);
  }
  if (format === 'json') return new (await import('../formats/json/dump-json.js')).JsonDump(out);
  return format === 'xml'
    ? new (await import('../formats/xml/dump-xml.js')).XmlDump(out)
    : new TextDump(out, style, { hex, tlv, full });
}

export async function dump(run: Run): Promise<void> {
  const { options } = run;
  const misfits = new Misfits();
  const writer = await writerFor(run, misfits);
  await nameValues(run, true);
  const selection = new Selection(run.selectors, run.limits);
  const devices = new Devices();
  const dumper = new Dumper(writer, {
    depth: options.depth ?? Number.POSITIVE_INFINITY,
    guesses: options.format !== 'jer',
    onDamage: (problem, message) => run.problem(problem, message, options.format === 'text'),
  });

  /** With --message, the packets of each direction wait until the number of their message is known. */
  const waiting = new Map<string, [S101Packet, Place][]>();
  const directionOf = (place: Place): string => `${senderLabel(place)} ${receiverLabel(place)} ${place.side}`;

  function showPacket(packet: S101Packet, place: Place): void {
    if (!run.passes(place)) return;
    if (options.message === undefined) writer.packet(packet, place);
    else
      waiting
        .set(directionOf(place), waiting.get(directionOf(place)) ?? [])
        .get(directionOf(place))
        ?.push([packet, place]);
  }

  function show(message: Message): void {
    if (waiting.size > 0) {
      if (run.passes(message))
        for (const [packet, place] of waiting.get(directionOf(message)) ?? []) writer.packet(packet, place);
      waiting.delete(directionOf(message));
    }
    const hasNames = message.link !== undefined && isGlowMessage(message) && options.format !== 'xml';
    const device = hasNames ? devices.of(message) : undefined;
    if (device !== undefined) attempt(() => mayName(message) && mergeMessage(message, device));
    if (!run.passes(message)) {
      selection.learnFrom(message);
      return;
    }
    selection.cut(message, FORMS, (part) => dumper.dump(part, device?.root));
  }

  const sink: InputSink = {
    showsDamaged: true,
    asksIfOnly: options.format === 'xml',
    holds: selection.holds,
    message: show,
    problem: (problem, place) => run.problem(problem, place),
    packet: options.frames ? showPacket : undefined,
  };
  await run.readAll(sink, (input) => run.inputs.length > 1 && writer.file(input));
  writer.finish();
  misfits.tell(run);
  run.finishText(run.checkSelectors());
}

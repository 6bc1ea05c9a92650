import { listUnder } from '../base/lists.js';
import { attempt } from '../base/problem.js';
import { type Message, type Place, receiverLabel, senderLabel } from '../codec/message.js';
import type { S101Packet } from '../codec/s101/decoder.js';
import { Dumper } from '../formats/dump-message.js';
import { Devices } from '../model/device/device.js';
import type { DeviceElement } from '../model/device/element.js';
import { isGlowMessage, mayName, mergeMessage } from '../model/device/merge.js';
import { type Forms, Selection } from '../model/select/selection.js';
import { endResults } from './job/ending.js';
import type { Job } from './job/job.js';
import type { FilteredSink } from './job/message-filter.js';
import { Misfits, nameValues } from './modules.js';
import { RecordQuery } from './record-query.js';

const FORMS: Forms = { elements: 'rooted', values: 'bare' };

async function tabulate(job: Job, selection: Selection, query: RecordQuery): Promise<void> {
  const table = await job.outlet.table(job.options.fields ?? []);
  await job.reader.readAll({
    showsDamaged: true,
    holds: query.holds,
    message: (message) => query.tabulate(message, FORMS, (cells) => table.row(cells)),
    leftOut: (message) => selection.learnFrom(message),
    problem: job.outcome.problem,
  });
}

async function showItems(job: Job, selection: Selection, query: RecordQuery): Promise<void> {
  const { options } = job;
  const misfits = new Misfits();
  const writer = await job.outlet.items(misfits.add);
  const devices = new Devices();
  const dumper = new Dumper(writer, {
    depth: options.depth ?? Number.POSITIVE_INFINITY,
    guesses: options.format !== 'jer',
    onDamage: (problem, message) => job.outcome.problem(problem, message, true),
  });

  /** With --message, the packets of each direction wait until the number of their message is known. */
  const waiting = new Map<string, [S101Packet, Place][]>();
  const directionOf = (place: Place): string => `${senderLabel(place)} ${receiverLabel(place)} ${place.side}`;

  function showPacket(packet: S101Packet, place: Place): void {
    if (!job.filter.passes(place)) return;
    if (options.message === undefined) writer.packet(packet, place);
    else listUnder(waiting, directionOf(place), [packet, place]);
  }

  /** Ends the packets of the message, and returns the root of its device, from which names are taken. */
  function learn(message: Message, isShown: boolean): DeviceElement | undefined {
    if (waiting.size > 0) {
      if (isShown) for (const [packet, place] of waiting.get(directionOf(message)) ?? []) writer.packet(packet, place);
      waiting.delete(directionOf(message));
    }
    const hasNames = message.link !== undefined && isGlowMessage(message) && options.format !== 'xml';
    const device = hasNames ? devices.of(message) : undefined;
    if (device !== undefined && message.sender !== 'consumer' && mayName(message))
      attempt(() => mergeMessage(message, device));
    return device?.root;
  }

  const sink: FilteredSink = {
    showsDamaged: true,
    asksIfOnly: options.format === 'xml',
    holds: query.holds,
    message(message) {
      const root = learn(message, true);
      query.cut(message, FORMS, (part) => dumper.dump(part, root));
    },
    leftOut(message) {
      learn(message, false);
      selection.learnFrom(message);
    },
    problem: job.outcome.problem,
    packet: options.frames ? showPacket : undefined,
  };
  await job.reader.readAll(sink, (input) => job.reader.inputs.length > 1 && writer.file(input));
  writer.finish();
  misfits.tell(job);
}

export async function dump(job: Job): Promise<void> {
  const selection = new Selection(job.selectors, job.limits);
  const query = new RecordQuery(job, selection, await nameValues(job, true));
  await (job.options.format === 'csv' ? tabulate : showItems)(job, selection, query);
  query.tell();
  endResults(job);
}

import type { InputSink } from '../../codec/message.js';

/** A sink that passes everything on to `sink`, except what `own` takes. */
export const forwardingTo = (sink: InputSink, own: Partial<InputSink>): InputSink => ({
  showsDamaged: sink.showsDamaged,
  asksIfOnly: sink.asksIfOnly,
  holds: sink.holds,
  message: sink.message.bind(sink),
  problem: sink.problem.bind(sink),
  link: sink.link?.bind(sink),
  packet: sink.packet?.bind(sink),
  otherPackets: sink.otherPackets?.bind(sink),
  idle: sink.idle?.bind(sink),
  walked: sink.walked?.bind(sink),
  ...own,
});

import type { InputSink, Message } from '../../codec/message.js';
import { SKIPPER, schemaOf } from '../../codec/payload.js';

/** Counts top-level values far enough to tell one from several, which XML must know before it writes the first. */
export class ValueCounter implements InputSink {
  private messages = 0;
  private itemsOfFirst = 0;

  get hasSeveral(): boolean {
    return this.messages > 1 || this.itemsOfFirst > 1;
  }

  message({ payload }: Message): void {
    if (this.messages++ > 0) return;
    payload.read({
      ...SKIPPER,
      schema: schemaOf(payload),
      // A dump of plain BER reads on behind a damaged container, and so must the count.
      begin: (reader) => {
        if (!reader.schema.pairsTags) reader.onDamage = () => undefined;
      },
      end: (_, { topCount }) => {
        this.itemsOfFirst = topCount;
      },
    });
  }

  problem(): void {}
}

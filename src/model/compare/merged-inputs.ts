/** Notices when an input describes another device than the earlier inputs that it is merged with. */
import { commandName } from '../../base/naming.js';
import { quoted } from '../../base/words.js';
import { childrenOf } from '../device/branch.js';
import type { Devices } from '../device/device.js';
import type { DeviceElement } from '../device/element.js';

/** The first two levels tell one device from another, also where both call their top node `Device`. */
const describedTops = (root: DeviceElement): DeviceElement[] =>
  childrenOf(root)
    .flatMap((top) => [top, ...(top.children?.values() ?? [])])
    .filter(({ identifier }) => identifier !== undefined);

export class MergedInputs {
  /** The input that is being read, and the described elements near the top of each device before it. */
  private input = '';
  private earlier: { readonly input: string; readonly tops: DeviceElement[][] } | undefined = undefined;

  constructor(
    private readonly devices: Devices,
    private readonly say: (text: string) => void,
  ) {}

  /** Call before each message is merged. */
  next(input: string): void {
    if (input === this.input) return;
    this.end();
    const tops = this.devices.all().map(({ root }) => describedTops(root));
    this.earlier = { input: this.input, tops: tops.filter(({ length }) => length > 0) };
    this.input = input;
  }

  end(): void {
    const { earlier, input } = this;
    for (const tops of earlier?.tops ?? []) {
      const replaced = tops.find((element) => element.root.stated(element.numbers) !== element);
      const added = describedTops(tops[0].root).find((element) => element.depth === 1 && !tops.includes(element));
      const now = replaced?.root.stated(replaced.numbers);
      const clash = replaced && `${quoted(now?.label ?? '')} takes the place of ${quoted(replaced.name)}`;
      const how = clash ?? (added && `${quoted(added.label)} is put beside ${quoted(tops[0].label)}`);
      if (how !== undefined)
        this.say(
          `${input} seems to describe another device than ${earlier?.input}, and is merged into it: ${how}; ${commandName('diff')} compares two inputs`,
        );
    }
  }
}

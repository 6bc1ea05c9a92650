/** A connection to a device, as a write or a probe has it. They know no socket and no timer, only this. */
import type { Asked, DeviceWalk, WalkOptions } from './device-walk.js';

export interface Line {
  /** Learns the device as this connection has it, and answers keep-alives. */
  readonly walk: DeviceWalk;
  readonly isWalked: boolean;
  /** Why the connection has ended, unless it is open or the end was ours. */
  readonly loss: string | undefined;
  /** Returns the requests that these bytes have completed. */
  send(bytes: Uint8Array): Asked[];
  /** Waits until `isDone`, the connection has ended or so many milliseconds have passed. Returns whether it is done. */
  until(isDone: () => boolean, milliseconds?: number): Promise<boolean>;
  close(): Promise<void>;
}

/** Opens another connection to the device, and begins to walk it. */
export type Connect = (options?: Partial<WalkOptions>) => Promise<Line>;

/** What is done with a device in place of only walking it. Its connections are closed when it ends. */
export type Script = (connect: Connect) => Promise<void>;

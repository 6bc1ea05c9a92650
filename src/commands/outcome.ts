/** How a run ends. */

export const Exit = { Fine: 0, Invalid: 1, Trouble: 2, Interrupted: 130 } as const;

/** A file or host cannot be opened, read or written. */
export class SystemError extends Error {
  override readonly name = 'SystemError';
}

/** The failure of one input, after which the next can still be read. */
export class InputError extends SystemError {}

/**
 * How a message names an option or a command. It is written with the flag, such as `optionName('--max-depth')`, and
 * reads `--max-depth` from the command line and `maxDepth` from the library.
 */
let isCommandLine = false;

/** The command line has a bundle of its own, so this never changes the wording of a program that uses the library. */
export function nameAsOnCommandLine(isWanted: boolean): void {
  isCommandLine = isWanted;
}

/** `--as ber` or `as: 'ber'`. Call it when the message is made, not when a module is loaded. */
export function optionName(flag: string, value?: string | number): string {
  if (isCommandLine) return value === undefined ? flag : `${flag} ${value}`;
  const option = flag.slice(2).replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
  if (value === undefined) return `the option ${option}`;
  return `${option}: ${typeof value === 'string' ? `'${value}'` : value}`;
}

/** `--as ber --port 161` or `as: 'ber', port: 161`. */
export function optionNames(...options: readonly (readonly [flag: string, value: string | number])[]): string {
  return options.map(([flag, value]) => optionName(flag, value)).join(isCommandLine ? ' ' : ', ');
}

export function commandName(command: string): string {
  return isCommandLine ? `\`ember-dump ${command}\`` : `${command}()`;
}

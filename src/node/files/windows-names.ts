/** The names that Windows treats apart. Node passes paths on in a form that turns this off. */
import { parse, sep } from 'node:path';

const DEVICE = /(?:^|^[a-z]:|[\\/])(nul|con|prn|aux|com\d+|lpt\d):?$/i;

/** The path by which Node reaches a device such as NUL or COM3, which Windows has in every folder. */
export function windowsDevice(path: string): string | undefined {
  const name = sep === '\\' ? DEVICE.exec(path)?.[1] : undefined;
  return name === undefined ? undefined : `\\\\.\\${name}`;
}

/** Why Windows would refuse a new file of this path, which looking for it does not tell. A colon would hide it in another. */
export function windowsRefusal(path: string): string | undefined {
  const character = sep === '\\' ? /[<>:"|?*]/.exec(path.slice(parse(path).root.length))?.[0] : undefined;
  return character === undefined ? undefined : `Windows allows no ${character} in a name`;
}

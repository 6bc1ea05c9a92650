/** Whether output is coloured, and whether it may hold more than ASCII. */

import type { Options } from '../commands/options/options.js';
import { makeStyle, type Style } from '../formats/text/style.js';
import type { Host } from './host.js';

function isColoured({ color = 'auto' }: Options, { env }: Host, isTerminal: boolean): boolean {
  if (color !== 'auto') return color === 'always';
  if (env.NO_COLOR) return false;
  if (env.FORCE_COLOR !== undefined) return env.FORCE_COLOR !== '0' && env.FORCE_COLOR !== 'false';
  return isTerminal && env.TERM !== 'dumb';
}

/** With no locale at all, as in most containers, UTF-8 is the better bet. On Windows only the newer terminals have it. */
function isAscii({ ascii }: Options, { env, platform }: Host): boolean {
  const locale = env.LC_ALL || env.LC_CTYPE || env.LANG;
  if (ascii) return true;
  return locale ? !/utf-?8/i.test(locale) : platform === 'win32' && !env.WT_SESSION && !env.TERM_PROGRAM;
}

export async function styleFor(flags: Options, host: Host, isTerminal: boolean): Promise<Style> {
  const chalk = isColoured(flags, host, isTerminal) ? new (await import('chalk')).Chalk({ level: 1 }) : undefined;
  return makeStyle(chalk, isAscii(flags, host));
}

/** `*` and `?` in an input, which the shells of Windows pass on. */
import { existsSync } from 'node:fs';
import { parse, sep } from 'node:path';
import { isAddress, isFolder, namesIn, pathIn } from './paths.js';

const WILDCARD = /[*?]/;

/** What lies between two stars takes its leftmost place and keeps it, so the time is not exponential in the stars. */
function patternOf(step: string): RegExp {
  const [first, ...others] = step
    .replace(/[$()+.[\\\]^{|}]/g, '\\$&')
    .replaceAll('?', '.')
    .split('*');
  const rest = others.map((part, index) =>
    index < others.length - 1 ? `(?=(.*?${part}))\\${index + 1}` : `.*${part}`,
  );
  return new RegExp(`^${first}${rest.join('')}$`, sep === '/' ? 'su' : 'isu');
}

/** A pattern that matches nothing stays as it is, and is reported as a missing file. */
export function expandWildcards(input: string): string[] {
  if (!WILDCARD.test(input) || isAddress(input) || existsSync(input)) return [input];
  const { root } = parse(input);
  let paths = [root];
  for (const step of input.slice(root.length).split(sep === '/' ? '/' : /[\\/]/)) {
    const pattern = patternOf(step);
    const matches = (name: string): boolean => pattern.test(name) && name.startsWith('.') === step.startsWith('.');
    paths = paths.flatMap((path) => {
      const names = !WILDCARD.test(step) ? [step] : isFolder(path || '.') ? namesIn(path || '.').filter(matches) : [];
      return names.map((name) => pathIn(path, name));
    });
  }
  const found = paths.filter((path) => existsSync(path));
  return found.length > 0 ? found : [input];
}

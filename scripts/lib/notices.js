// The licences of the packages that a bundle is made from.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const modules = fileURLToPath(new URL('../../node_modules', import.meta.url));

/** A package may name its licence and leave out the text, which is then taken from one that has it. */
function standardTerms(license) {
  for (const name of readdirSync(modules)) {
    const file = join(modules, name, 'LICENSE');
    const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
    if (text.split('\n', 1)[0].includes(`${license} License`)) return text.slice(text.indexOf('Permission'));
  }
  throw new Error(`no text of the ${license} licence was found`);
}

/** Our own licence comes first. `inputs` are the paths of the bundle's source files. */
export function noticesFor(inputs) {
  const names = new Set(inputs.flatMap((path) => /node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []));
  const notices = [...names].sort().map((name) => {
    const folder = join(modules, name);
    const { version, license, author } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    const text = file
      ? readFileSync(join(folder, file), 'utf8')
      : `Copyright (c) ${author}\n\n${standardTerms(license)}`;
    return `${name} ${version} (${license})\n\n${text.trim()}\n`;
  });
  const own = `ember-dump (MIT)\n\n${readFileSync(join(modules, '../LICENSE'), 'utf8')}`;
  return [own, ...notices].join(`\n${'-'.repeat(80)}\n\n`);
}

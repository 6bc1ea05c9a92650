// Writes the manual's tables of rules and duties from those in the source.
import { readFileSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';

/** @param {string} path */
function load(path) {
  const [{ text }] = buildSync({ entryPoints: [path], bundle: true, format: 'esm', write: false }).outputFiles;
  return import(`data:text/javascript,${encodeURIComponent(text)}`);
}

/** @param {string} path @param {string} firstColumn @param {string[][]} rows */
function replaceRows(path, firstColumn, rows) {
  const table = new RegExp(`^(\\| ${firstColumn} \\|.*\\n.*\\n)(\\|.*\\n)*`, 'm');
  const lines = rows.map((cells) => `| ${cells.join(' | ')} |\n`).join('');
  writeFileSync(
    path,
    readFileSync(path, 'utf8').replace(table, (_, head) => head + lines),
  );
}

const { RULES } = await load('src/base/rules.ts');
const { DUTIES } = await load('src/model/behaviour/duties.ts');
replaceRows(
  'docs/rules.md',
  'Rule',
  Object.entries(RULES).map(([rule, { severity, summary }]) => [`\`${rule}\``, severity, summary]),
);
replaceRows(
  'docs/behaviour.md',
  'Duty',
  Object.entries(DUTIES).map(([name, { calledFor, metBy, rule, clause }]) => [
    `\`${name}\``,
    calledFor,
    metBy,
    `\`${rule}\``,
    clause.replace('Ember+ 2.50, ', ''),
  ]),
);

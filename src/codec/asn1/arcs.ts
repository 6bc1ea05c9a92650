/** The notation for an OBJECT IDENTIFIER (X.680 32). */
import type { Block, Reference } from './syntax.js';

/** By the arcs above them, the arcs that may be written by name alone, in the order of their numbers (X.660 A). */
const NAMED_ARCS = new Map([
  ['', ['itu-t', 'iso', 'joint-iso-itu-t']],
  ['0', ['recommendation', 'question', 'administration', 'network-operator', 'identified-organization']],
  ['1', ['standard', 'registration-authority', 'member-body', 'identified-organization']],
  ['0.0', [...' abcdefghijklmnopqrstuvwxyz']],
]);

/** With dots between them. A name that stands for no number is kept. */
export function arcsIn({ words }: Block, lookUp: (name: Reference) => string | undefined): string {
  let arcs = '';
  for (let at = 1; at < words.length - 1; at++) {
    const isInBrackets = words[at + 1] === '(';
    if (isInBrackets) at += 2;
    const module = words[at + 1] === '.' ? words[at] : undefined;
    if (module !== undefined) at += 2;
    const name = words[at] ?? '';
    if (isInBrackets) at++;
    const named = NAMED_ARCS.get(arcs)?.indexOf(name.replace('ccitt', 'itu-t')) ?? -1;
    const arc = /^\d/.test(name) ? name : named >= 0 ? named : (lookUp({ kind: 'reference', name, module }) ?? name);
    arcs += arcs === '' ? arc : `.${arc}`;
  }
  return arcs;
}

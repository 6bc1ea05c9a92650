import { folder, run } from './cli.js';

/** The flags for a module with these definitions, of which `A` is the top type. */
export function under(body: string, type = '--type A', tagging = 'IMPLICIT') {
  return `--asn1 ${folder({ 'm.asn': `M DEFINITIONS ${tagging} TAGS ::= BEGIN ${body} END` })('m.asn')} ${type}`;
}

/** Each finding as its rule and its offset. */
export async function findings(flags: string, bytes: Uint8Array, options = {}) {
  const { json, status, stderr } = await run(`check --input ber --format json ${flags}`, bytes, options);
  if (status === 2) throw new Error(stderr);
  return json.filter(({ rule }) => rule).map(({ rule, offset }) => `${rule} ${offset}`);
}

// Jobs whose cost could grow faster than their input, or stay when most of the input is not wanted.
import { readFileSync } from 'node:fs';
import { recordsModule } from './bench-asn1.js';
import { file, shaped } from './bench-inputs.js';
import { compare, ours } from './bench-rounds.js';
import { tlv } from './bench-shapes.js';
import { connects, doublingTemplates, valueAt } from './desk.js';

const upTo = (count, make) => Array.from({ length: count }, (_, index) => make(index));

function manyFields(count) {
  const fields = upTo(count, (index) => `f${index} [${index}] INTEGER OPTIONAL`);
  const module = file(
    `fields-${count}.asn`,
    () => `M DEFINITIONS IMPLICIT TAGS ::= BEGIN A ::= SEQUENCE { ${fields} } END`,
  );
  const field = (tag) =>
    Buffer.from([...(tag < 31 ? [0x80 + tag] : tag < 128 ? [0x9f, tag] : [0x9f, 0x80 + (tag >> 7), tag & 127]), 1, 0]);
  const records = file(`fields-${count}.ber`, () =>
    Buffer.concat(upTo(20, () => tlv(0x30, Buffer.concat(upTo(count, field))))),
  );
  return ours(records, '--asn1', module, '--type', 'A');
}

/** The call records again, with ten of them changed. */
function editedRecords() {
  return file('call_records-edited', () => {
    const bytes = readFileSync(shaped('call_records'));
    for (let at = 0, count = 0; count < 10; count++, at += 1_900_000) bytes[bytes.indexOf('gw-', at)] = 0x47;
    return bytes;
  });
}

export function worstRows() {
  const tree = shaped('big_tree', 200);
  const controls = file('controls.ember', () => valueAt([1], '\x01'.repeat(60 * 2 ** 20)));
  const routes = (count) => file(`connects-${count}.ember`, () => connects(count));
  const doubling = file('doubling.ember', () => doublingTemplates(40));
  const jobs = {
    '`tree --copy` of one rack in 200 MB': ours('tree', '--copy', 'Plant/Rack 7', tree),
    '`log --copy` of one rack in 200 MB': ours('log', '--copy', 'Plant/Rack 7', tree),
    '`diff` of 20 MB of call records, ten of which differ': ours(
      'diff',
      shaped('call_records'),
      editedRecords(),
      '--asn1',
      recordsModule(),
    ),
    ...Object.fromEntries(
      ['tree', 'log', 'stats', 'check'].flatMap((command) =>
        [2000, 20_000].map((count) => [
          `\`${command}\` of ${count} connects to one target`,
          ours(command, routes(count)),
        ]),
      ),
    ),
    '`dump --asn1` of records of 400 optional fields': manyFields(400),
    '`dump --asn1` of records of 4,000 optional fields': manyFields(4000),
    ...Object.fromEntries(
      ['tree --format json', 'log --format json', 'dump --format xml'].map((mode) => [
        `\`${mode}\` of 60 MiB of control characters`,
        ours(...mode.split(' '), controls),
      ]),
    ),
    '`tree` of 40 templates that double, refused': ours('tree', doubling),
    '`tree --copy` of those templates, refused': ours('tree', '--copy', '**/x', doubling),
  };
  return compare(jobs, {}, 1, [0, 1]);
}

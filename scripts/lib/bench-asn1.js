// The call records under their module, beside openssl and the decoder that asn1c compiles from it.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { measureValue } from 'ember-dump';
import { file as inputFile, shaped } from './bench-inputs.js';
import { compare, ours } from './bench-rounds.js';

const FOLDER = '.bench/asn1';
const MODULE = `CallRecords DEFINITIONS IMPLICIT TAGS ::= BEGIN
Record ::= CHOICE { session [0] Session }
Session ::= SEQUENCE {
  recordType     [0] ENUMERATED { session(0), event(1) },
  servedIMSI     [1] IMSI,
  servedMSISDN   [2] OCTET STRING (SIZE (1..9)) OPTIONAL,
  volumes        [3] SEQUENCE OF Volume,
  sequenceNumber [4] INTEGER (0..4294967295),
  nodeID         [5] IA5String (SIZE (1..20))
}
Volume ::= SEQUENCE { uplink [0] INTEGER, downlink [1] INTEGER, changeTime [2] TimeStamp }
IMSI ::= OCTET STRING (SIZE (3..8))
TimeStamp ::= OCTET STRING (SIZE (9))
END
`;

/** Returns the path of the module. */
export function recordsModule() {
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(join(FOLDER, 'records.asn'), MODULE);
  return join(FOLDER, 'records.asn');
}

/** Returns the command that prints `file` as XER. Without asn1c or a C compiler, its program does not exist. */
function asn1cPeer(file) {
  const program = join(FOLDER, 'decoder');
  if (!existsSync(program) && spawnSync('sh', ['-c', 'command -v asn1c && command -v cc']).status === 0) {
    console.error(`making ${program}`);
    recordsModule();
    const run = (tool, args) => execFileSync(tool, args, { cwd: FOLDER, stdio: 'ignore' });
    run('asn1c', ['records.asn']);
    const sources = readdirSync(FOLDER).filter((name) => name.endsWith('.c'));
    run('cc', ['-O2', '-w', '-I.', '-DPDU=Record', '-o', 'decoder', ...sources, '-lm']);
  }
  return [program, '-iber', '-oxer', file];
}

export function moduleRows(openssl) {
  const file = shaped('call_records');
  const job = (...flags) => ours('--asn1', recordsModule(), ...flags, file);
  const jobs = {
    '`dump --asn1`, call_records': job(),
    '`dump --asn1 --format jer`, call_records': job('--format', 'jer'),
  };
  return compare(jobs, { openssl: openssl(file), 'asn1c, as XER': asn1cPeer(file) });
}

/** The records behind the headers of 3GPP TS 32.297. */
function cdrFile(records) {
  const parts = [Buffer.alloc(52)];
  for (let at = 0; at < records.length; ) {
    const size = Number(measureValue(records.subarray(at)));
    parts.push(Buffer.of(size >> 8, size, 0xa0, 0x27), records.subarray(at, at + size));
    at += size;
  }
  const bytes = Buffer.concat(parts);
  bytes.writeUInt32BE(bytes.length, 0);
  bytes.writeUInt32BE(52, 4);
  bytes.writeUInt32BE((parts.length - 1) / 2, 18);
  return bytes;
}

/** `MAP_MODULES` names a folder with the modules of 3GPP TS 29.002 and of TCAP, which are not ours to include. */
export function queryRows(openssl) {
  const bare = shaped('call_records', 200);
  const cdr = inputFile('call_records-200.cdr', () => cdrFile(readFileSync(bare)));
  const query = ['--where', 'uplink>9000000', '--format', 'csv', '--fields', 'servedIMSI,sequenceNumber,nodeID,uplink'];
  const rows = compare(
    { '`--where` and CSV, 200 MB of call_records in a 32.297 file': ours(cdr, '--asn1', recordsModule(), ...query) },
    { openssl: openssl(bare) },
    1,
  );
  const { MAP_MODULES } = process.env;
  const begin = inputFile('begin.ber', () => Buffer.from('6203480101', 'hex'));
  return MAP_MODULES
    ? [
        ...rows,
        ...compare({ 'loading the MAP modules': ours(begin, '--asn1', MAP_MODULES, '--type', 'TCMessage') }, {}),
      ]
    : rows;
}

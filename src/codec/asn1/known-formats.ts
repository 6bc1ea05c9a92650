/** The formats that are named without a module, if a value fits one fully or nearly. */

import type { EncodingRules } from '../ber/canonical.js';
import { statedEnd } from '../ber/extent.js';
import { decodeOid, formatArcs } from '../ber/oid.js';
import type { Names } from '../ber/schema.js';
import type { Dialect, Namer } from '../glow/dialect.js';
import { measureFit, SAMPLE_SIZE, type Trial } from './fit.js';
import { knownModuleSet } from './known-module-set.js';
import { dialectsOf } from './type-states.js';

const ANY_OID = /./;
const NO_OID = undefined;
/** Each type, and what the first OID in it must be, since a few tags alone may fit by chance. */
const FORMATS: Readonly<Record<string, RegExp | undefined>> = {
  Certificate: ANY_OID,
  CertificateList: ANY_OID,
  CertificationRequest: ANY_OID,
  ContentInfo: /^1\.2\.840\.113549\.1\./,
  SubjectPublicKeyInfo: ANY_OID,
  PrivateKeyInfo: ANY_OID,
  EncryptedPrivateKeyInfo: /^1\.2\.840\.113549\.1\.(5|12)\./,
  PFX: ANY_OID,
  RSAPublicKey: NO_OID,
  RSAPrivateKey: NO_OID,
  ECPrivateKey: NO_OID,
  OCSPRequest: ANY_OID,
  OCSPResponse: ANY_OID,
  BasicOCSPResponse: ANY_OID,
  TimeStampReq: ANY_OID,
  TimeStampResp: ANY_OID,
  TSTInfo: ANY_OID,
  LDAPMessage: NO_OID,
  SNMPMessage: NO_OID,
  SNMPv3Message: NO_OID,
};
/** After this many values in a row that fit none, an input is taken to be of another kind. */
const MAX_FAILURES = 16;
/** A larger value is judged by its start. */
const LARGEST_JUDGED = 262_144;
const SEQUENCE = 0x30;
/** A value nearly fits if it has so many named parts for each that does not, and no more than a few of those. */
const NEAR = { namedPerMisfit: 12, misfits: 4 };
const TRIAL: Trial = {
  isSingle: true,
  maxValues: Number.POSITIVE_INFINITY,
  isHopeless: ({ misfits }) => misfits > NEAR.misfits,
};

interface Format {
  /** The first reports misfits, for the trial. The second only names, since nobody has asked for this type. */
  readonly strict: Names;
  readonly dialect: Dialect;
  /** For a value that nearly fits. A dump marks its misfits, and `check` does not hold them against it. */
  readonly near: Dialect;
  readonly firstOid: RegExp | undefined;
}

let formats: readonly Format[] | undefined;

function loadFormats(): Format[] {
  const [strict, lenient] = [true, false].map((isStrict) => dialectsOf(knownModuleSet(), { isStrict }));
  return Object.entries(FORMATS).flatMap(([name, firstOid]) => {
    const type = knownModuleSet().firstNamed(name);
    if (type === undefined) return [];
    const [{ names }, dialect] = [strict(type), lenient(type)];
    const near = { ...dialect, names: (rules: EncodingRules) => (rules === 'ber' ? names : dialect.names)(rules) };
    return { strict: names, dialect, near, firstOid };
  });
}

/** How many parts of the value are out of place: infinitely many if it is not of this format. */
function misfitsOf({ strict, firstOid }: Format, sample: Uint8Array): number {
  const fit = measureFit(strict, sample, TRIAL);
  const isSound = fit.brokenBy === undefined || (fit.brokenBy === 'ber/truncated' && sample.length >= SAMPLE_SIZE);
  const count = Math.max(fit.misfits, fit.strangers);
  const isNear = count <= NEAR.misfits && fit.named >= count * NEAR.namedPerMisfit;
  const hasOid =
    firstOid === undefined || firstOid.test(fit.firstOid ? formatArcs(decodeOid(sample, ...fit.firstOid)) : '');
  return isSound && isNear && hasOid ? count : Number.POSITIVE_INFINITY;
}

/** Chooses for each value of one input. */
export function knownNamer(maxFailures = MAX_FAILURES): Namer {
  let last: Format | undefined;
  let failures = 0;
  return (bytes, start, end) => {
    if (bytes[start] !== SEQUENCE || failures >= maxFailures) return undefined;
    const stated = statedEnd(bytes, start, end);
    const sample = bytes.subarray(start, Math.min(end, start + LARGEST_JUDGED, stated < 0 ? end : stated));
    formats ??= loadFormats();
    let [found, least] = [last, last === undefined ? Number.POSITIVE_INFINITY : misfitsOf(last, sample)];
    for (const format of formats) {
      const count = least === 0 ? least : misfitsOf(format, sample);
      if (count < least) [found, least] = [format, count];
    }
    failures = least > NEAR.misfits ? failures + 1 : 0;
    if (failures > 0) return undefined;
    last = found;
    return least === 0 ? found?.dialect : found?.near;
  };
}

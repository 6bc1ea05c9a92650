// A made-up module for the records of a telephone exchange, and three records that follow it.
import { BerWriter, makeTag, TagClass, Universal } from 'ember-dump';

export const CALLS_MODULE = `Calls DEFINITIONS IMPLICIT TAGS ::= BEGIN

Record ::= CHOICE {
  call     [0] Call,
  restart  [1] GeneralizedTime
}

Call ::= SEQUENCE {
  caller   [0] Number,
  studio   [1] UTF8String OPTIONAL,
  seconds  [2] INTEGER (0..86400),
  cause    [3] ENUMERATED { normal(16), busy(17), ... },
  options  [4] BIT STRING { onAir(0), recorded(1) } OPTIONAL,
  ...
}

Number ::= NumericString (SIZE (1..15))

END
`;

export function calls() {
  const writer = new BerWriter();
  const tag = (number) => makeTag(TagClass.Context, number);
  const call = (caller, studio, seconds, cause, options) => {
    writer.startSequence(tag(0));
    writer.writeString(Universal.NumericString, caller, tag(0));
    if (studio) writer.writeString(Universal.Utf8String, studio, tag(1));
    writer.writeInteger(seconds, tag(2));
    writer.writeInteger(cause, tag(3));
    if (options) writer.writeNamedBitList(options, tag(4));
    writer.endContainer();
  };
  call('5550142', 'Studio 3', 300, 16, [0, 1]);
  call('5550177', undefined, 0, 17);
  writer.writeGeneralizedTime(new Date(Date.UTC(2026, 0, 15, 12, 14, 3)), tag(1));
  return writer.toBytes();
}

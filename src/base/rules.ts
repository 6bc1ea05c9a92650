/** Every fault that ember-dump can report, with its severity and the clause it breaks. The names are a promise. */

export const RULE_SETS = ['ber', 'cer', 'der', 'ember', 'glow'] as const;
export type RuleSet = (typeof RULE_SETS)[number];
export type Severity = 'error' | 'warning';

export interface Rule {
  readonly severity: Severity;
  readonly clause: string;
  readonly summary: string;
}

const error = (clause: string, summary: string): Rule => ({ severity: 'error', clause, summary });
const warning = (clause: string, summary: string): Rule => ({ severity: 'warning', clause, summary });

const EMBER = 'Ember+ 2.50, EmBER';
const DTD = 'Ember+ 2.50, Glow DTD';
const GLOW = 'Ember+ 2.50, Glow specification';
const FRAMING = 'Ember+ 2.50, Message Framing';
const BEHAVIOUR = 'Ember+ 2.50, Behaviour rules';
const OWN = 'ember-dump';

export const RULES = {
  'input/empty': error(OWN, 'The input holds nothing to read'),
  'input/unreadable': error(OWN, 'The file or host cannot be opened, or the connection broke'),
  'input/format': error(OWN, 'The text, XML, JSON or gzip around the bytes is malformed'),
  'input/unread': warning(OWN, 'A text holds bytes that are no part of a message'),
  'input/ambiguous': warning(OWN, 'The input can be read in two ways, and one was taken'),
  'input/limit': error(OWN, 'The input goes past one of the stated limits'),
  'input/banner': warning(OWN, 'Text stands in front of a capture'),
  'capture/damaged': error('pcap, pcapng', 'The capture file is malformed'),
  'capture/link-type': error('pcap, pcapng', 'Packets have a link type that cannot be read'),
  'capture/cut-off': warning('pcap, pcapng', 'The capture ends inside a packet record'),
  'capture/snap-length': error('pcap, pcapng', 'Ember+ packets were cut short by the snap length'),
  'capture/no-ember': error(OWN, 'The capture holds no Ember+'),
  'capture/partial': warning(OWN, 'A stream of plain BER is readable only in part'),
  'ip/fragment': error('RFC 791 3.2, RFC 8200 4.5', 'A fragment of a datagram is missing from the capture'),
  'udp/length': warning('RFC 768', 'An IP packet holds bytes behind the length of its UDP datagram'),
  'tcp/gap': error('RFC 9293 3.4', 'Bytes of a connection are missing from the capture'),
  'record/header': error(
    'RFC 1006, 3GPP TS 32.297 6.1',
    'The header in front of a record is damaged, or names another encoding',
  ),
  'record/count': error('3GPP TS 32.297 6.1.1', 'A file has more or fewer records or bytes than its header states'),
  'record/lost': warning('3GPP TS 32.297 6.1.1', 'The header of a file says that its node lost records'),
  'record/field': error(OWN, 'A field that `--where` or `--fields` asks for holds no value of its type'),
  's101/crc': error(FRAMING, 'The CRC of a frame is wrong'),
  's101/frame': error(FRAMING, 'A frame is broken off, or too short for its header'),
  's101/flag-order': error(FRAMING, 'The packets of a message lack their first or last flag'),
  's101/packet-size': warning(FRAMING, 'An escaped packet carries more than 1,024 payload bytes'),
  's101/unknown-message': warning(FRAMING, 'A frame has an unknown message type, command or DTD'),
  's101/stray-bytes': warning(FRAMING, 'Bytes lie between frames'),
  's101/partial': warning(FRAMING, 'The input starts or ends inside a message'),
  'ber/truncated': error('X.690 8.1.1', 'The input ends inside a value'),
  'ber/length': error('X.690 8.1.3', 'A length is reserved, runs past its parent, or is indefinite on a primitive'),
  'ber/end-of-contents': error('X.690 8.1.5', 'An end-of-contents marker is misplaced, malformed or missing'),
  'ber/trailing-newline': warning('X.690 8.1.1', 'A line ending follows the last value'),
  'ber/fill': warning(
    'X.690 8.1.1',
    'Bytes of 00 or FF stand between or behind the values; `check` counts it as an error',
  ),
  'ber/status-word': warning('ISO/IEC 7816-4', "A card's status word, such as 90 00, follows the last value"),
  'ber/padded-tag': warning('X.690 8.1.2', 'A tag takes more bytes than its number needs'),
  'ber/form': error('X.690 8.1.2.5', 'A type that must be primitive is constructed, or the reverse'),
  'ber/empty-contents': error('X.690 8.2.1, 8.3.1, 8.19.2', 'A BOOLEAN, INTEGER or OID has no contents'),
  'ber/surplus-contents': warning('X.690 8.2.1, 8.5.9, 8.8.2', 'A BOOLEAN, NULL or special REAL has surplus bytes'),
  'ber/padded-integer': warning('X.690 8.3.2', 'An integer has a redundant leading byte'),
  'ber/real': error('X.690 8.5', 'A REAL is malformed'),
  'ber/padded-real': warning('X.690 8.5.7.4', 'The exponent of a REAL has a redundant leading byte'),
  'ber/bit-string': error('X.690 8.6.2', 'The count of unused bits is impossible'),
  'ber/string-segment': error('X.690 8.6.4, 8.7.3', 'A constructed string holds a piece that does not belong'),
  'ber/oid': error('X.690 8.19.2', 'An OID ends inside an arc'),
  'ber/padded-oid': warning('X.690 8.19.2', 'An OID arc has a redundant leading byte'),
  'ber/invalid-text': error('X.690 8.23', 'A string is not valid UTF-8, UTF-16 or UTF-32'),
  'ber/alphabet': warning('X.680 41', 'A string holds a character that its type does not allow'),
  'ber/time': error('X.680 46, 47', 'A time is malformed, or names no real moment'),
  'canonical/length': error('X.690 9.1, 10.1', 'A length is not in the form that CER or DER demands'),
  'canonical/boolean': error('X.690 11.1', 'TRUE is not FF'),
  'canonical/set-order': error('X.690 9.3, 10.3, 11.6', 'The members of a SET are out of order'),
  'canonical/choice-order': warning(
    'X.690 9.3',
    'Under CER and without a module, only a CHOICE could explain the order of a SET',
  ),
  'canonical/default': error('X.690 11.5', 'A field that has its DEFAULT value is written out'),
  'canonical/named-bits': error('X.690 11.2.2', 'A BIT STRING with named bits ends in a zero'),
  'canonical/unused-bits': error('X.690 11.2.1', 'The unused bits of a BIT STRING are not zero'),
  'canonical/string-form': error('X.690 9.2, 10.2', 'A string is not cut into pieces as CER or DER demands'),
  'canonical/real': error('X.690 11.3', 'A REAL is not in its canonical form'),
  'canonical/time': error('X.690 11.7, 11.8', 'A time is not in its canonical form'),
  'canonical/trailing-bytes': error('X.690 8.1.1', 'Under DER, more follows the one value of a file or a PEM block'),
  'asn1/missing-field': error('X.690 8.9.2, 8.11.2', 'A field that the module requires is missing'),
  'asn1/unexpected-field': error('X.690 8.9, 8.11, 8.13', 'The module has no place for a value of this tag or form'),
  'asn1/repeated-field': error('X.690 8.9.2, 8.11.2', 'A field occurs twice'),
  'asn1/field-order': error('X.690 8.9.2', 'The fields of a SEQUENCE are out of order'),
  'asn1/size': error('X.680 51.5', 'A string or a list breaks its SIZE'),
  'asn1/range': error('X.680 51.2, 51.4', 'An integer lies outside its range'),
  'asn1/alphabet': error('X.680 51.7', 'A string holds a character that its FROM does not allow'),
  'asn1/enumeration': error('X.680 20', 'An ENUMERATED without an extension marker has a value that it does not name'),
  'asn1/contained-value': error('X.682 11', 'A string that should hold one value does not'),
  'asn1/top-type': error(OWN, 'No type of the modules fits a top value, or several fit equally'),
  'asn1/undefined': warning('X.680 13.16', 'The modules use a module or a type that is not given'),
  'asn1/ambiguous': warning(
    'X.680 25.6, 27.3, 29.3',
    'The modules allow two readings, as when two alternatives have one tag',
  ),
  'ember/tagging': error(EMBER, 'A value is not one outer tag around exactly one inner tag'),
  'ember/type': error(EMBER, 'A type or a constructed string lies outside the EmBER subset'),
  'ember/enumerated': warning(EMBER, 'ENUMERATED stands where EmBER has INTEGER'),
  'ember/outer-tag': warning(EMBER, 'An outer tag is flagged primitive'),
  'ember/length-form': warning(EMBER, 'An outer tag and its inner tag differ in length form'),
  'ember/integer-size': error(EMBER, 'An integer needs more than 64 bits'),
  'ember/real': error(EMBER, 'A REAL is decimal, scaled, or not in base 2'),
  'ember/repeated-tag': error(EMBER, 'A tag occurs twice in a SET'),
  'ember/several-roots': warning(EMBER, 'One message holds more than one document'),
  'glow/root': error(DTD, 'A message is not a Root'),
  'glow/missing-field': error(DTD, 'A required field is missing'),
  'glow/label-description': warning(DTD, 'A matrix label lacks its description, as on some real devices'),
  'glow/unknown-field': warning(DTD, 'A field or an element type is not part of Glow 2.50'),
  'glow/repeated-field': error(DTD, 'A field occurs twice'),
  'glow/field-type': error(DTD, 'A field has the wrong type'),
  'glow/field-order': warning(DTD, 'The fields of a SEQUENCE are out of order'),
  'glow/stream-collection-tag': warning(DTD, 'A StreamCollection is tagged APPLICATION 5 instead of 6'),
  'glow/integer-range': error(DTD, 'An integer field or a path number needs more than 32 bits'),
  'glow/enum-range': warning(DTD, 'An enumerated field has a value that Glow does not name'),
  'glow/misplaced-qualified': error(DTD, 'A qualified element stands below the root'),
  'glow/empty-path': error(DTD, 'The path of a qualified element is empty'),
  'glow/negative-number': error('Ember+ 2.50, The number property', 'A number, count or offset is negative'),
  'glow/repeated-number': error('Ember+ 2.50, The number property', 'Two different siblings share a number'),
  'glow/repeated-identifier': error('Ember+ 2.50, The identifier property', 'Two siblings share an identifier'),
  'glow/identifier': warning('Ember+ 2.50, The identifier property', 'An identifier is empty or ill-formed'),
  'glow/no-identifier': warning(
    'Ember+ 2.50, When to use the element number or identifier',
    'An element is listed without an identifier',
  ),
  'glow/no-type': warning(
    'Ember+ 2.50, Glow specific properties',
    'A described parameter has no value, type or enumeration',
  ),
  'glow/no-counts': warning(
    'Ember+ 2.50, Matrix Extensions',
    'A described matrix lacks its targetCount or sourceCount',
  ),
  'glow/unannounced-null': warning(
    'Ember+ 2.50, Reporting a nullable parameter',
    'A value is NULL, and its parameter lacks the type or the NULL default',
  ),
  'glow/misplaced-child': warning(
    'Ember+ 2.50, Application defined types',
    'A parameter or a function has an element as its child',
  ),
  'glow/stream-identifier': warning(
    'Ember+ 2.50, Glow specific properties',
    'A stream identifier is negative, or that of a string or a boolean',
  ),
  'glow/value-type': warning(GLOW, 'A value is not of the type of its parameter'),
  'glow/value-range': warning(GLOW, 'A value lies outside its minimum and maximum'),
  'glow/value-enum': warning(GLOW, 'A value is not an entry of its enumeration'),
  'glow/factor-with-formula': warning(GLOW, 'A parameter has both a factor and a formula'),
  'glow/formula': warning(GLOW, 'A formula does not parse, or lacks its second line'),
  'glow/crossed-range': warning(GLOW, 'A minimum is above its maximum'),
  'glow/not-writable': warning(GLOW, 'A consumer sets a parameter that is not writable'),
  'glow/template': warning(
    'Ember+ 2.50, Templates',
    'A template reference leads nowhere, in a circle, or to another kind',
  ),
  'glow/signal-count': warning(
    'Ember+ 2.50, Matrix Extensions',
    'The listed targets or sources do not fit their count',
  ),
  'glow/stream-format': warning(GLOW, 'The format of a stream descriptor cannot give the type of its parameter'),
  'glow/matrix-signal': warning(
    'Ember+ 2.50, Matrix Extensions',
    'A signal is routed and lacking, repeated, or past the count',
  ),
  'glow/matrix-routes': warning('Ember+ 2.50, Matrix Extensions', 'Routes exceed the type or limits of the matrix'),
  'glow/stream': warning(GLOW, 'A stream entry does not fit the descriptors of its parameters'),
  'glow/unchecked': warning(OWN, 'A tree too large to keep returns to a part that was let go'),
  'glow/call': warning('Ember+ 2.50, Function Extensions', 'Arguments or results do not fit the signature'),
  'schema/missing': error('Ember+ 2.50, Schema Extensions', 'A child that the schema requires is missing'),
  'schema/mismatch': error('Ember+ 2.50, Schema Extensions', 'The kind, type or access of a child breaks the schema'),
  'provider/no-answer': warning(BEHAVIOUR, 'A request that is owed an answer gets none'),
  'provider/empty-node': warning('Ember+ 2.50, GetDirectory', 'An empty node is answered with properties'),
  'provider/matrix-directory': warning(
    'Ember+ 2.50, Matrix Extensions',
    'A matrix that is asked directly answers without its connections or signals',
  ),
  'provider/operation': warning('Ember+ 2.50, Matrix Extensions', 'A route is reported as connect or disconnect'),
  'provider/not-notified': warning(
    'Ember+ 2.50, Notifications',
    'A consumer that has asked for a directory is not told of a change in it',
  ),
  'provider/stream': warning(
    'Ember+ 2.50, Subscribe',
    'Stream entries come without Subscribe, or go on after Unsubscribe',
  ),
  'provider/command': warning('Ember+ 2.50, Application defined commands', 'The provider sends a command'),
  'provider/invalid-accepted': warning(
    'Ember+ 2.50, Value change requests',
    'A value is taken although it is invalid, or its parameter is read-only',
  ),
  'provider/identifier': warning(
    'Ember+ 2.50, The identifier property',
    'Two consumers know one element by different identifiers',
  ),
  'consumer/no-answer': warning('Ember+ 2.50, Keep-Alive mechanism', 'A keep-alive of the provider gets no answer'),
  'consumer/value-with-command': warning(
    'Ember+ 2.50, Changing a parameter value',
    'A value is sent beside GetDirectory, Subscribe or Unsubscribe',
  ),
  'consumer/wrong-kind': warning(
    'Ember+ 2.50, Application defined types',
    'An element is addressed as another kind than it is',
  ),
  'live/probe': warning(GLOW, 'A device hung up, stopped answering or refused a connection during a probe'),
  'live/no-answer': error(GLOW, 'A live device left a GetDirectory unanswered'),
} as const satisfies Record<string, Rule>;

export type RuleName = keyof typeof RULES;

export function isRuleName(name: string): name is RuleName {
  return Object.hasOwn(RULES, name);
}

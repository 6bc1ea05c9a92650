/** Telling consumer from provider where there is no handshake to go by. */
import { attempt } from '../../base/problem.js';
import type { EmberReader } from '../../codec/ember/ember-reader.js';
import { Glow } from '../../codec/glow/dtd.js';
import { GLOW_VALUES } from '../../codec/glow/glow-schema.js';
import type { Link, Message, Role, Side } from '../../codec/message.js';

export interface Evidence {
  readonly role: Role;
  readonly isCertain: boolean;
}

/** A request shows itself well within this many items. */
const ITEMS_EXAMINED = 400;
const DESCRIBING_FIELDS = ['identifier', 'description', 'isOnline', 'disposition', 'targets'];

/** What a message says about its sender. A bare value says nothing: it may be a set or a report. */
export function evidenceIn({ kind, payload }: Message): Evidence | undefined {
  if (kind === 'providerState') return { role: 'provider', isCertain: false };
  if (kind !== 'ember') return undefined;
  let evidence: Evidence | undefined;
  const read = (reader: EmberReader): void => {
    for (let items = 0; items < ITEMS_EXAMINED && !evidence?.isCertain && reader.next(); items++) {
      const { type, field } = reader.item.shape;
      if (type === Glow.Command) evidence = { role: 'consumer', isCertain: true };
      else if (type === Glow.StreamCollection || type === Glow.InvocationResult)
        evidence = { role: 'provider', isCertain: true };
      else if (field !== undefined && DESCRIBING_FIELDS.includes(field.name))
        evidence = { role: 'provider', isCertain: false };
      else if (field?.name === 'operation' && !reader.item.isContainer && reader.value())
        evidence ??= { role: 'consumer', isCertain: false };
    }
  };
  attempt(() => payload.read({ schema: GLOW_VALUES, read }));
  return evidence;
}

const isUsualPort = (port: number): boolean => port >= 9000 && port < 9100;
/** Below the range from which any common system picks a client's port. */
const isFixedPort = (port: number): boolean => port < 32_768;

/** The likelier provider of a link whose messages have said nothing. `speakers` are the sides heard, in order. */
export function guessProvider({ endpoints }: Link, speakers: readonly Side[]): Side | undefined {
  for (const test of endpoints ? [isUsualPort, isFixedPort] : []) {
    const [first, second] = (endpoints ?? []).map(({ port }) => test(port));
    if (first !== second) return first ? 0 : 1;
  }
  // A value that the other side echoes was a set; one that stays alone was a report.
  return speakers.at(-1) ?? (endpoints && 1);
}

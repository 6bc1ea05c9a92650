/** What each side of a conversation must do. The judge, the provider of `serve` and the probes all work from this table. */
import type { RuleName } from '../../base/rules.js';
import type { Role } from '../../codec/message.js';

export interface Duty {
  /** Its prefix names the side that has the duty. */
  readonly rule: Extract<RuleName, `${Role}/${string}`>;
  readonly clause: string;
  readonly calledFor: string;
  readonly metBy: string;
  /** What the other side suffers if it is broken. */
  readonly harm: string;
}

const duty = (rule: Duty['rule'], section: string, calledFor: string, metBy: string, harm: string): Duty => ({
  rule,
  clause: `Ember+ 2.50, ${section}`,
  calledFor,
  metBy,
  harm,
});

export const DUTIES = {
  'keep-alive': duty(
    'provider/no-answer',
    'Keep-Alive mechanism',
    'A keep-alive request',
    'A keep-alive response',
    'a consumer will take the device for dead and hang up',
  ),
  'node-directory': duty(
    'provider/no-answer',
    'GetDirectory',
    'GetDirectory on the root or a node',
    'Its children',
    'a consumer will wait for its children for ever',
  ),
  'parameter-directory': duty(
    'provider/no-answer',
    'GetDirectory',
    'GetDirectory on a parameter',
    'Its properties',
    'a consumer will wait for its properties for ever',
  ),
  'empty-node': duty(
    'provider/empty-node',
    'GetDirectory',
    'GetDirectory on a node without children',
    'That node, with no property at all',
    'a consumer will take that for an update, and wait for its children for ever',
  ),
  'matrix-answer': duty(
    'provider/no-answer',
    'Matrix Extensions',
    'GetDirectory on a matrix',
    'That matrix',
    'a consumer will wait for its routes for ever',
  ),
  'matrix-directory': duty(
    'provider/matrix-directory',
    'Matrix Extensions',
    'An answer to GetDirectory on a matrix',
    'A connection for each target, and the signals of a non-linear matrix',
    'a consumer cannot show how the matrix is routed',
  ),
  'same-identifiers': duty(
    'provider/identifier',
    'The identifier property',
    'A directory that is listed on another connection',
    'The same identifiers',
    'a consumer will not find the element that it has stored',
  ),
  subscription: duty(
    'provider/stream',
    'Subscribe',
    'A parameter with a stream identifier',
    'Stream entries only after Subscribe',
    'a consumer must decode meters that it does not want',
  ),
  unsubscription: duty(
    'provider/stream',
    'Unsubscribe',
    'Unsubscribe on a parameter, or on a node above it',
    'No more of its stream entries',
    'a consumer cannot stop the meters',
  ),
  'no-commands': duty(
    'provider/command',
    'Application defined commands',
    'Any message of the provider',
    'No command in it',
    'a consumer may reject the message and hang up',
  ),
  'set-answer': duty(
    'provider/no-answer',
    'Value change requests',
    'A set, also one to the same or an invalid value',
    'The value that the parameter then has',
    'a consumer cannot tell whether the value was taken',
  ),
  'read-only': duty(
    'provider/invalid-accepted',
    'Value change requests',
    'A set of a parameter that is not writable',
    'The value stays as it is',
    'a consumer can change what is meant to be protected',
  ),
  'invalid-value': duty(
    'provider/invalid-accepted',
    'Value change requests',
    'A set to a value of another type, or outside the range or enumeration',
    'That value is not taken',
    'consumers get a value that they cannot show',
  ),
  'route-answer': duty(
    'provider/no-answer',
    'Matrix Extensions',
    'A request for a route within the limits of the matrix',
    'The connection of that target',
    'a consumer cannot tell whether the route was made',
  ),
  'absolute-routes': duty(
    'provider/operation',
    'Matrix Extensions',
    'A report of a route',
    'All sources of the target, as absolute',
    'a consumer will take it for all the sources of the target, and show a wrong route',
  ),
  notification: duty(
    'provider/not-notified',
    'Notifications',
    'A change of a value or a route',
    'A report to each consumer that has asked for its directory',
    'that consumer goes on showing the old state',
  ),
  'call-result': duty(
    'provider/no-answer',
    'Function Extensions',
    'A call with an invocation id',
    'A result with that id',
    'a consumer will wait for its result for ever',
  ),
  'consumer-keep-alive': duty(
    'consumer/no-answer',
    'Keep-Alive mechanism',
    'A keep-alive request of the provider',
    'A keep-alive response',
    'the device may take the consumer for dead and hang up',
  ),
  'command-alone': duty(
    'consumer/value-with-command',
    'Changing a parameter value',
    'GetDirectory, Subscribe or Unsubscribe',
    'No value beside the command',
    'a provider may take it for a set, and undo a change',
  ),
  'right-kind': duty(
    'consumer/wrong-kind',
    'Application defined types',
    'A request',
    'The element as the kind that it is',
    'a provider may ignore the request',
  ),
} as const satisfies Record<string, Duty>;

export type DutyName = keyof typeof DUTIES;
export type ProviderRule = Extract<RuleName, `provider/${string}`>;

export const partyOf = ({ rule }: Duty): Role => (rule.startsWith('provider/') ? 'provider' : 'consumer');

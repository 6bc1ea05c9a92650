/** What a walk and a relay have in common on their way into a command. */
import { Link } from '../../codec/message.js';
import type { Frontend } from '../../commands/job/frontend.js';
import type { Dispatcher } from '../../input/dispatcher.js';
import { Conversation } from '../../input/link/conversation.js';
import { type Ends, PROVIDER } from './addresses.js';
import type { RecordingFile } from './recording-file.js';

/** What a live device needs from the command that reads it. */
export type Reading = Pick<Frontend, 'interrupt' | 'progress' | 'flush' | 'hint' | 'outputTaken'>;

/** What the connections to one device share. */
export interface LiveInput {
  readonly dispatcher: Dispatcher;
  readonly reading: Reading;
  /** What walks of the device have remarked on, which a later one does not repeat. */
  readonly remarks: Set<string>;
  readonly file: RecordingFile | undefined;
}

/** Tells the sink of a new connection, whose roles are beyond doubt. */
export function openConversation(dispatcher: Dispatcher, ends: Ends, time: number): Conversation {
  const link = Object.assign(new Link(ends), { provider: PROVIDER, isCertain: true });
  dispatcher.link('open', { input: dispatcher.input, link, time });
  return new Conversation(dispatcher, () => link, { fromStart: true, isUnproven: false });
}

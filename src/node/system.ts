/** What Node does for the commands that play and probe a device. */
import { rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { System } from '../commands/job/frontend.js';
import { systemCall } from './failure.js';
import { inputAt } from './inputs.js';

export const NODE_SYSTEM: System = {
  inputAt,
  listen: (name, provider, onListening) => ({
    name,
    isLive: true,
    read: async (sink, job) => (await import('./live/listener.js')).listen(provider, sink, job, onListening),
  }),
  stash(bytes) {
    const name = resolve(`probe-state-${new Date().toISOString().replace(/\D/g, '')}-${process.pid}.ember`);
    systemCall(`cannot save the device's state to ${name}`, () =>
      writeFileSync(name, bytes, { flag: 'wx', flush: true }),
    );
    return { name, remove: () => rmSync(name, { force: true }) };
  },
};

import type { Command } from './job/job.js';

/** Each command is loaded on demand, so that it starts without the code of the others. */
export const COMMAND_LOADERS = {
  dump: async () => (await import('./dump.js')).dump,
  tree: async () => (await import('./tree.js')).tree,
  log: async () => (await import('./log.js')).log,
  stats: async () => (await import('./stats.js')).stats,
  extract: async () => (await import('./extract.js')).extract,
  encode: async () => (await import('./encode.js')).encode,
  check: async () => (await import('./check.js')).check,
  diff: async () => (await import('./diff.js')).diff,
  serve: async () => (await import('./serve.js')).serve,
  set: async () => (await import('./set.js')).set,
  call: async () => (await import('./call-function.js')).call,
} satisfies Record<string, () => Promise<Command>>;

export type CommandName = keyof typeof COMMAND_LOADERS;

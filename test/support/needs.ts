/** Options for a test or suite that needs something from outside. Without it, the run's last line says what was lacking. */
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const needing = (needs: string, isThere: boolean) => ({ skip: !isThere, meta: isThere ? {} : { needs } });

/** Real inputs, which belong to other projects. */
export const CORPUS = process.env.EMBER_CORPUS ?? '';
export const needsCorpus = needing('the corpus (EMBER_CORPUS names its folder)', existsSync(CORPUS));

export const needsProgram = (...names: string[]) =>
  needing(
    names.join(' and '),
    names.every((name) => spawnSync('sh', ['-c', `command -v ${name}`]).status === 0),
  );

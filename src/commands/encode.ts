import { writeBer } from './extract.js';
import type { Run } from './run.js';

/** Reading a JSON or XML dump already gives its bytes, so this is `extract` without selectors. */
export const encode = (run: Run): Promise<void> => writeBer(run, true);

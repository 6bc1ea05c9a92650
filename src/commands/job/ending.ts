/** How a command ends: what it says about its selectors, and whether its output is fit to be kept. */
import { optionName } from '../../base/naming.js';
import { quoted } from '../../base/words.js';
import type { Job } from './job.js';
import { Exit } from './outcome.js';

/** Reports the selectors that matched nothing, and returns whether all matched. */
export function checkSelectors({ outcome, interrupt, selectors, filter, hint }: Job): boolean {
  const isUnsure = outcome.status === Exit.Trouble || interrupt.isUntimely;
  const missed = isUnsure ? [] : selectors.filter(({ isMatched }) => !isMatched);
  if (filter.hasLeftOutAll) hint('no message passes the filters');
  for (const { action, text, isMatched, hasMetUnknown, hasForgottenNames } of selectors) {
    if (hasForgottenNames || (action === 'skip' && isMatched && hasMetUnknown))
      hint(
        `${optionName(`--${action}`)} ${quoted(text, 200)} may have missed elements whose name or number was not known yet; a path of numbers needs no names`,
      );
  }
  for (const reading of selectors.flatMap((selector) => selector.describeReading() ?? [])) hint(reading);
  for (const selector of missed) outcome.fail(selector.describeMiss(), Exit.Invalid);
  return missed.length === 0;
}

/** Ends results. After an interrupt they hold what had been read, and are kept. */
export function endResults(job: Job, isWhole = checkSelectors(job)): void {
  job.frontend.finish(isWhole && !job.outcome.isSpoilt);
}

/** Ends binary output, which other programs will trust: by default it is kept only if nothing at all went wrong. */
export function endBytes({ outcome, interrupt, options, frontend }: Job, isWhole: boolean): void {
  // An interrupt is the only end that a relay has.
  const isSound = outcome.isFine && (!interrupt.isUntimely || options.listen !== undefined);
  const isUsable = isWhole && !outcome.isSpoilt;
  frontend.finish(
    isUsable && (isSound || options.keepGoing === true),
    isUsable ? `${optionName('--keep-going')} saves what is intact` : undefined,
  );
}

import { counted, duration } from '../base/words.js';
import { DUTIES, type DutyName, partyOf } from '../model/behaviour/duties.js';
import type { Verdicts } from '../model/behaviour/verdicts.js';
import type { DutyResult } from './types.js';

/** The verdict on each duty of the provider. `whyUntested` is asked only where there was no case. */
export function dutyRecords(
  { met, breaches, answerTimes }: Verdicts,
  whyUntested: (duty: DutyName) => string,
): DutyResult[] {
  const duties = (Object.keys(DUTIES) as DutyName[]).filter((duty) => partyOf(DUTIES[duty]) === 'provider');
  return duties.map((duty) => {
    const [good = 0, bad = 0, times] = [met.get(duty), breaches.get(duty), answerTimes.get(duty)];
    const took = times ? `; median ${duration(times.at(0.5))}, worst ${duration(times.worst)}` : '';
    const { rule } = DUTIES[duty];
    if (bad > 0)
      return {
        duty,
        rule,
        verdict: 'broken',
        detail: `${counted(bad, 'time')}${good > 0 ? `, and met ${counted(good, 'time')}` : ''}${took}`,
      };
    return good > 0
      ? { duty, rule, verdict: 'met', detail: counted(good, 'time') + took }
      : { duty, rule, verdict: 'not tested', detail: whyUntested(duty) };
  });
}

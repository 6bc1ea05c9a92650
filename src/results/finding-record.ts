import type { Finding } from '../model/check/finding.js';
import type { CheckFinding } from './types.js';

export function findingRecord(
  { file, severity, rule, clause, duty, sender, places: all, count }: Finding,
  isStrict: boolean,
): CheckFinding {
  const places = all.map(({ element, ...place }) => ({ ...place, path: element?.path, name: element?.name }));
  const [{ message, offset, path, name, messageNumber, requestMessage, answerMessage }] = places;
  const fails = isStrict || severity === 'error';
  return {
    file,
    severity,
    fails,
    rule,
    message,
    offset,
    path,
    name,
    count,
    messageNumber,
    sender,
    requestMessage,
    answerMessage,
    clause,
    duty,
    places,
  };
}

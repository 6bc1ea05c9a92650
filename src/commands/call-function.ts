import { optionName } from '../base/naming.js';
import { refuse, UsageError } from '../base/problem.js';
import { duration, listed, quoted } from '../base/words.js';
import type { Primitive } from '../codec/ember/primitive.js';
import { asText, recordsIn } from '../codec/glow/record.js';
import { isRefusal } from '../model/conversation/event.js';
import type { DeviceElement } from '../model/device/element.js';
import { symbolIn } from '../model/device/traits.js';
import { rawText, typeOfValue } from '../model/display/display.js';
import { elementsNamed, NoMatch, noMatch, selectorFor } from '../model/plan/assignment.js';
import { plainValue } from '../model/plan/wire-value.js';
import { invoke } from '../model/write/writer.js';
import { afterWalk, deviceOf } from './device-job.js';
import type { Job } from './job/job.js';
import { Exit } from './job/outcome.js';
import { numberOf } from './options/options.js';

/** Each text is `name=value`, or else goes to the first argument that has none yet. */
function argumentsFor(callee: DeviceElement, texts: readonly string[]): Primitive[] {
  const signature = recordsIn(callee.field('arguments')).map((item, index) => ({
    name: asText(item.get('name')) ?? `${index + 1}`,
    type: symbolIn(item, 'type'),
  }));
  const takes = `${callee.name} takes ${
    listed(
      signature.map(({ name, type }) => `${name} (${type})`),
      'and',
    ) || 'no arguments'
  }`;
  const named = signature.map(({ name }) => texts.findIndex((text) => text.startsWith(`${name}=`)));
  const inOrder = texts.filter((_, index) => !named.includes(index));
  if (texts.length > signature.length) refuse(`${takes}, and was given ${texts.length}`);
  return signature.map(({ name, type }, index) => {
    const text =
      texts[named[index]]?.slice(name.length + 1) ?? inOrder.shift() ?? refuse(`${name} is missing; ${takes}`);
    try {
      return plainValue(type, text);
    } catch (error) {
      return refuse(`the argument ${name} does not fit: ${(error as Error).message}; ${takes}`);
    }
  });
}

export async function call(job: Job): Promise<void> {
  const { options, outcome } = job;
  const device = deviceOf(job, 'call');
  const [name = refuse('call needs the name of a function'), ...texts] = job.operands;
  const selector = selectorFor(name);
  if (selector.hasWildcard && !options.yes && !options.dryRun) refuse(`a wildcard needs ${optionName('--yes')}`);
  const output = await job.outlet.results();
  const sought = selectorFor(name);

  function planOn(root: DeviceElement): [DeviceElement, Primitive[]] {
    const named = elementsNamed(selector, root);
    const [callee = named[0] ?? noMatch(selector), other] = named.filter(({ kind }) => kind === 'function');
    if (other !== undefined)
      refuse(`${quoted(name)} could mean ${callee.name} or ${other.name}, and a call is made once`);
    if (callee.kind !== 'function') refuse(`${callee.name} is a ${callee.kind}, and no function`);
    if (options.force) return [callee, texts.map((text) => plainValue(undefined, text))];
    return callee.isOffline ? refuse(`${callee.name} is offline`) : [callee, argumentsFor(callee, texts)];
  }

  await afterWalk(job, device, [sought, ...sought.readings], async (line) => {
    let plan: [DeviceElement, Primitive[]];
    try {
      plan = planOn(line.walk.root);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      if (!(error instanceof NoMatch)) refuse(`nothing was sent: ${error.message}`);
      return outcome.fail(`nothing was sent: ${error.message}`, Exit.Invalid);
    }
    const [callee, values] = plan;
    const reading = selector.describeReading();
    if (reading !== undefined) job.hint(reading);
    if (options.dryRun)
      return job.hint(
        `would call ${callee.name}(${values.map((value) => `${typeOfValue(value)} ${rawText(value)}`).join(', ')})`,
      );
    const timeout = numberOf(options, 'timeout') * 1000;
    const asked = invoke(line, callee, values);
    await line.until(() => asked?.answer !== undefined || job.interrupt.isRaised, timeout);
    if (asked === undefined) return outcome.fail(`nothing was sent: ${line.loss}`, Exit.Trouble);
    const { request, answer } = asked;
    const why = line.loss ?? (job.interrupt.isRaised ? 'interrupted' : `no result after ${duration(timeout)}`);
    output.event(
      answer ?? {
        event: 'unanswered',
        place: request.place,
        element: callee,
        request,
        reason: `${why}; whether it has run is unknown`,
      },
    );
    if (answer === undefined || isRefusal(answer)) outcome.raise(Exit.Invalid);
  });
  output.end();
  job.frontend.finish(true);
}

/** Gives the plain BER of a job its names: from the modules of `--asn1`, or else from the known formats. */

import { commandName, optionName } from '../base/naming.js';
import { attempt, DataError, type Problem, UsageError } from '../base/problem.js';
import type { RuleName } from '../base/rules.js';
import { grouped, listed, quoted } from '../base/words.js';
import { shownForms } from '../codec/asn1/display-forms.js';
import { knownNamer } from '../codec/asn1/known-formats.js';
import { knownModuleSet } from '../codec/asn1/known-module-set.js';
import type { ModuleText } from '../codec/asn1/syntax.js';
import type { TopTypes } from '../codec/asn1/top-type.js';
import type { Cursor } from '../codec/ber/cursor.js';
import { readAll } from '../codec/ber/nested.js';
import type { Message, Place } from '../codec/message.js';
import { schemaOf } from '../codec/payload.js';
import { TextReader } from '../input/text/encoding.js';
import { nearestTo } from '../model/select/suggestions.js';
import type { Job } from './job/job.js';

const EXTENSIONS = ['.asn', '.asn1'];

async function loadModules({ frontend }: Job, references: readonly string[]): Promise<ModuleText[]> {
  const { checkModuleSize } = await import('../codec/asn1/read-modules.js');
  let size = 0;
  return references.flatMap((reference) => {
    const files = frontend.load(reference, 'the module', EXTENSIONS);
    if (files.length === 0) throw new UsageError(`the folder ${reference} holds no ${EXTENSIONS.join(' or ')} file`);
    return files.map(({ name, bytes }) => {
      size += bytes.length;
      checkModuleSize(size, name);
      try {
        return { name, text: new TextReader().decode(bytes, true) };
      } catch (error) {
        throw error instanceof DataError ? new UsageError(`the module ${name} is no text`) : error;
      }
    });
  });
}

async function readTypes(job: Job, references: readonly string[]): Promise<TopTypes> {
  job.modules = await loadModules(job, references);
  const modules = (await import('../codec/asn1/read-modules.js')).readModules(
    job.modules,
    shownForms(job.options.show),
  );
  const types = new (await import('../codec/asn1/top-type.js')).TopTypes(modules);
  const { warning, ambiguities } = modules.resolver.scopes;
  const tell = (rule: RuleName, message: string | undefined): void => {
    if (message !== undefined && !job.options.ignore?.includes(rule))
      job.frontend.problem({ rule, message }, { input: optionName('--asn1') }, false);
  };
  const [first] = ambiguities;
  for (const name of shownForms(job.options.show).keys()) checkName('--show', name, types);
  for (const { file } of modules.modules.filter(({ lacksHeader }) => lacksHeader))
    job.hint(
      `${file} has no header, so its tags are taken as EXPLICIT; if they are not, begin it with "M DEFINITIONS IMPLICIT TAGS ::= BEGIN" and add "END"`,
    );
  tell('asn1/undefined', warning);
  tell(
    'asn1/ambiguous',
    ambiguities.size > 1 ? `${first}; the modules have ${grouped(ambiguities.size)} such places` : first,
  );
  return types;
}

/** Refuses a name that is no type and no field of the modules. */
export function checkName(flag: string, name: string, { modules }: TopTypes): void {
  const names = modules.allNames();
  if (!names.includes(name) && !knownModuleSet().allNames().includes(name))
    throw new UsageError(
      `${optionName(flag)}: the modules have no ${quoted(name)}; the nearest are ${nearestTo(name, names).join(', ')}`,
    );
}

function refuseType(name: string, { types }: TopTypes): never {
  const near = nearestTo(
    name,
    types.map((each) => each.name),
  );
  const cure = near.length > 0 ? `; the nearest are ${near.join(', ')}` : '';
  throw new UsageError(`${optionName('--type')} ${quoted(name)} is no type of the modules${cure}`);
}

/** Call after a check: names the constraints that values have met and were not held to. */
export function tellUnchecked(job: Job, types: TopTypes | undefined): void {
  const kinds = [...(types?.unchecked ?? [])].map(([what, label]) => `${what} (first in ${label})`);
  if (kinds.length > 0) job.hint(`not checked: ${listed(kinds, 'and')}`);
}

/**
 * Call before reading. Known formats cost a trial of each value, so a command asks for them only if it uses names.
 * Returns the types of the modules, if any are given.
 */
export async function nameValues(job: Job, takesKnown: boolean): Promise<TopTypes | undefined> {
  const { asn1 = [], type, show, as } = job.options;
  if (asn1.length === 0) {
    if ((type ?? show) !== undefined)
      throw new UsageError(`${optionName(type === undefined ? '--show' : '--type')} needs ${optionName('--asn1')}`);
    if (takesKnown) job.reader.options = { ...job.reader.options, namer: knownNamer };
    return undefined;
  }
  if (as === 'ember')
    throw new UsageError(`${optionName('--asn1')} names plain BER, and not ${optionName('--as')} ember`);
  const types = await readTypes(job, asn1);
  const given = type === undefined ? undefined : (types.named(type) ?? refuseType(type, types));
  const said = new Set<string>();
  const hint = (text: string): void => {
    if (!said.has(text)) job.hint(text);
    said.add(text);
  };
  job.reader.options = {
    ...job.reader.options,
    dialect: 'ber',
    hasModules: true,
    namer: () => (given ? () => types.dialectOf(given) : types.namer(hint)),
  };
  return types;
}

/** For output that has no place for a note: counts what does not fit the modules, and tells of the first at the end. */
export class Misfits {
  private count = 0;
  private first = '';

  readonly add = ({ rule, message, offset }: Problem, { input }: Place): void => {
    if (rule.startsWith('asn1/') && rule !== 'asn1/top-type' && rule !== 'asn1/undefined' && this.count++ === 0)
      this.first = `${input}, offset ${offset}: ${message}`;
  };

  /** Holds a message to its type. Damage is left to those who read it for its values. */
  check(message: Message): void {
    const { payload } = message;
    const begin = (reader: Cursor): void => {
      reader.onFinding = (found, offset) => this.add({ ...found, offset }, message);
    };
    attempt(() => payload.read({ schema: schemaOf(payload), begin, read: readAll }));
  }

  tell(job: Job): void {
    const more = this.count > 1 ? `; ${commandName('check')} lists all ${grouped(this.count)} misfits` : '';
    if (this.count > 0) job.hint(`${this.first}${more}`);
  }
}

/** The modules of the known formats, which are read when they are first needed. */
import knownModules from './known-modules.part.js';
import { ModuleSet } from './module-set.js';

let modules: ModuleSet | undefined;

export function knownModuleSet(): ModuleSet {
  if (modules === undefined) {
    const [prelude, ...others] = JSON.parse(knownModules());
    modules = new ModuleSet(others, prelude);
  }
  return modules;
}

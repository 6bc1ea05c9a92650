/** From the text of modules to their types. Only a run that is given modules loads this file, and the parser with it. */

import { UsageError } from '../../base/problem.js';
import { byteSize } from '../../base/words.js';
import type { DisplayForm } from './display-forms.js';
import { MAX_MODULE_TEXT } from './module-limits.js';
import { parseModules } from './module-parser.js';
import { ModuleSet } from './module-set.js';
import type { ModuleSyntax, ModuleText } from './syntax.js';

/** X.690 8.16, 8.17, 8.18 and 8.24, and X.681 A and B. */
const PRELUDE = `Prelude DEFINITIONS IMPLICIT TAGS ::= BEGIN
TYPE-IDENTIFIER ::= CLASS { &id OBJECT IDENTIFIER, &Type } WITH SYNTAX { &Type IDENTIFIED BY &id }
ABSTRACT-SYNTAX ::= CLASS { &id OBJECT IDENTIFIER, &Type, &property BIT STRING }
  WITH SYNTAX { &Type IDENTIFIED BY &id [HAS PROPERTY &property] }
INSTANCE-OF ::= [UNIVERSAL 8] SEQUENCE { type-id OBJECT IDENTIFIER, value [0] ANY DEFINED BY type-id }
EXTERNAL-TYPE ::= [UNIVERSAL 8] SEQUENCE {
  direct-reference OBJECT IDENTIFIER OPTIONAL, indirect-reference INTEGER OPTIONAL,
  data-value-descriptor ObjectDescriptor OPTIONAL,
  encoding CHOICE { single-ASN1-type [0] ABSTRACT-SYNTAX.&Type ({}{@direct-reference}),
    octet-aligned [1] OCTET STRING, arbitrary [2] BIT STRING } }
EMBEDDED-PDV-TYPE ::= [UNIVERSAL 11] SEQUENCE { identification [0] PDV-ID, data-value [2] OCTET STRING }
CHARACTER-STRING-TYPE ::= [UNIVERSAL 29] SEQUENCE { identification [0] PDV-ID, string-value [2] OCTET STRING }
PDV-ID ::= CHOICE {
  syntaxes [0] SEQUENCE { abstract [0] OBJECT IDENTIFIER, transfer [1] OBJECT IDENTIFIER },
  syntax [1] OBJECT IDENTIFIER, presentation-context-id [2] INTEGER,
  context-negotiation [3] SEQUENCE { presentation-context-id [0] INTEGER, transfer-syntax [1] OBJECT IDENTIFIER },
  transfer-syntax [4] OBJECT IDENTIFIER, fixed [5] NULL }
END`;

export const readPrelude = (): ModuleSyntax => parseModules({ name: 'X.680', text: PRELUDE })[0];

export function checkModuleSize(size: number, name: string): void {
  if (size > MAX_MODULE_TEXT)
    throw new UsageError(`${name}: the modules are larger than the limit of ${byteSize(MAX_MODULE_TEXT)}`);
}

export function readModules(sources: readonly ModuleText[], shown?: ReadonlyMap<string, DisplayForm>): ModuleSet {
  let size = 0;
  for (const { name, text } of sources) {
    size += text.length;
    checkModuleSize(size, name);
  }
  return new ModuleSet(parseModules(...sources), readPrelude(), shown);
}

/** Bounds on untrusted modules. The largest published sets, of 3GPP, take a quarter of each or less. */

/** Characters of all modules together. */
export const MAX_MODULE_TEXT = 16 * 1024 * 1024;
/** Words, numbers and signs of all modules together. */
export const MAX_TOKENS = 1_000_000;
/** Characters of a name or a number. */
export const MAX_WORD = 500;
/** Levels of types and constraints within each other, and of definitions that rest on each other. */
export const MAX_NESTING = 200;
/** Fields of one SEQUENCE or SET. */
export const MAX_FIELDS = 4000;
/** Types, fields and bounds that the modules come to. A few parameterised types can describe billions. */
export const MAX_EXPANSION = 500_000;

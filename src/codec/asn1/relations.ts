/** Gives the open types of a SEQUENCE or SET the types that the value of a key picks for them (X.682 10). */
import type { AsnType, Field } from './asn-type.js';

/** Returns the type of the open type in `field`, or the open type itself if it has none. */
export type Picker = (open: AsnType, field: string) => AsnType;

/** Real modules put at most a tag, a list and a string around an open type, and a list may hold itself. */
const MAX_WRAPPERS = 4;

function filled(type: AsnType, field: string, route: readonly string[], pick: Picker, wrappers = 0): AsnType {
  if (type.kind === 'open') return route.length === 0 && !type.isUnknown ? pick(type, field) : type;
  if (wrappers > MAX_WRAPPERS) return type;
  if (type.containing !== undefined) {
    const inner = filled(type.containing(), field, route, pick, wrappers + 1);
    return inner === type.containing() ? type : { ...type, containing: () => inner };
  }
  const list = type.members();
  const isWrapper = type.kind === 'explicit' || type.kind === 'list';
  const index = isWrapper ? 0 : list.fields.findIndex(({ name }) => name === route[0]);
  if (index < 0) return type;
  const own = list.fields[index];
  const inner = isWrapper
    ? filled(own.type, field, route, pick, wrappers + 1)
    : filled(own.type, own.name, route.slice(1), pick);
  if (inner === own.type) return type;
  const members = { ...list, fields: list.fields.with(index, { ...own, type: inner }) };
  return { ...type, name: type.kind === 'explicit' ? inner.name : type.name, members: () => members };
}

/** `fields` itself if none changes. `key` is the names that lead to the key, with dots between them. */
export function withPicked(fields: readonly Field[], key: string, pick: Picker): readonly Field[] {
  const changed = fields.map((field) => {
    let { type } = field;
    for (const { key: names, route } of field.relations ?? [])
      if (names.join('.') === key) type = filled(type, field.name, route, pick);
    return type === field.type ? field : { ...field, type };
  });
  return changed.every((field, at) => field === fields[at]) ? fields : changed;
}

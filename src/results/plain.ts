/** A copy that equals its own JSON: without the keys that do not apply, and with bytes that were not UTF-8 replaced. */
export function plain<Value>(value: Value): Value {
  if (typeof value === 'string') return value.toWellFormed() as Value;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(plain) as Value;
  const copy = {} as Value;
  for (const key in value) if (value[key] !== undefined) copy[key] = plain(value[key]);
  return copy;
}

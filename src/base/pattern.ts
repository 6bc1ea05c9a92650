/**
 * Whether `text` fits a pattern, given as the parts between its stars. Each part takes its leftmost place, so the time
 * is linear however many stars there are.
 */
export function fitsPattern(parts: readonly string[], text: string): boolean {
  if (parts.length === 1) return text === parts[0];
  const last = parts[parts.length - 1];
  if (!text.startsWith(parts[0])) return false;
  let at = parts[0].length;
  for (let index = 1; index < parts.length - 1; index++) {
    at = text.indexOf(parts[index], at);
    if (at < 0) return false;
    at += parts[index].length;
  }
  return at <= text.length - last.length && text.endsWith(last);
}

/** A result as one line of JSON. */
import { toJson } from './escape.js';
import type { Printer } from './printer.js';

/** A longer text is escaped a piece at a time, since its JSON may be larger than any string can be. */
const PIECE = 32_768;

function hasLongText(value: unknown): boolean {
  if (typeof value !== 'object') return typeof value === 'string' && value.length > PIECE;
  for (const key in value) if (hasLongText(value[key as keyof object])) return true;
  return false;
}

function write(out: Printer, value: unknown): void {
  if (!hasLongText(value)) {
    out.writeUtf8(toJson(value ?? null));
  } else if (typeof value === 'string') {
    out.writeUtf8('"');
    for (let at = 0, end = 0; at < value.length; at = end) {
      end = at + PIECE + Number((value.codePointAt(at + PIECE - 1) ?? 0) > 0xffff);
      out.writeUtf8(toJson(value.slice(at, end)).slice(1, -1));
    }
    out.writeUtf8('"');
  } else {
    const isList = Array.isArray(value);
    const entries = Object.entries(value as object).filter(([, part]) => isList || part !== undefined);
    for (const [index, [key, part]] of entries.entries()) {
      out.writeUtf8(`${index > 0 ? ',' : isList ? '[' : '{'}${isList ? '' : `${toJson(key)}:`}`);
      write(out, part);
    }
    out.writeUtf8(isList ? ']' : '}');
  }
}

export function writeJsonLine(out: Printer, result: unknown): void {
  write(out, result);
  out.line('');
}

/** The spelling of Lawo's XML, which ember-plus-sharp and Glow Analyzer Proxy write. */
import { Universal } from '../../codec/ber/tag.js';
import type { S101Kind } from '../../codec/s101/s101-message.js';
import type { Scalar } from '../../codec/scalar.js';

export const LAWO_COMMANDS: Readonly<Record<S101Kind, string>> = {
  ember: 'EmberData',
  keepAliveRequest: 'KeepAliveRequest',
  keepAliveResponse: 'KeepAliveResponse',
  providerState: 'ProviderStatus',
};

export const LAWO_DIRECTIONS = { consumer: 'Consumer to Provider', provider: 'Provider to Consumer' } as const;

/** The `type` of a value that has one tag only, and no universal type to go by. */
export const CONSTRUCTED = 'Constructed';
export const PRIMITIVE = 'Primitive';
/** The document element around several values that did not come through S101. */
export const VALUES = 'Values';

/** What XML 1.0 cannot hold even as a character reference. */
const NOT_XML = /[^\t\n\r -\ufffd\u{10000}-\u{10ffff}]/gu;

export const isXmlText = (text: string): boolean => text.search(NOT_XML) < 0;

/** The text of an element, before any escaping. What XML cannot hold becomes U+FFFD. */
export function xmlText(type: number, isText: boolean, value: Scalar): string {
  if (value === null) return '';
  if (typeof value !== 'string') return String(value);
  if (isText) return value.replace(NOT_XML, '\ufffd');
  if (type === Universal.Real) return value.replace('Infinity', 'INF');
  return value.includes('0x') ? value : value.toUpperCase();
}

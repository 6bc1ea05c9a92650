/** The filters that pick whole messages: by sender, host, port and number. */
import { canonicalHost } from '../../codec/endpoint.js';
import type { Place, Role } from '../../codec/message.js';

export interface MessageFilter {
  readonly sender?: Role | undefined;
  readonly host?: string | undefined;
  readonly port?: number | undefined;
  /** The first and last number of each range. */
  readonly messages?: readonly (readonly [number, number])[] | undefined;
}

/** What has no sender or no number of its own, such as a connection opening, is not held to that part of the filter. */
export function passes({ sender, host, port, messages }: MessageFilter, place: Place): boolean {
  const { number, link } = place;
  if (sender !== undefined && (place.sender ?? (number === undefined ? sender : undefined)) !== sender) return false;
  if (
    messages !== undefined &&
    number !== undefined &&
    !messages.some(([first, last]) => number >= first && number <= last)
  )
    return false;
  if (host === undefined && port === undefined) return true;
  if (link === undefined && number === undefined) return true;
  const ends = link?.endpoints ?? [];
  return (
    (host === undefined || ends.some((end) => end.host === canonicalHost(host))) &&
    (port === undefined || ends.some((end) => end.port === port))
  );
}

import type { Problem } from '../../base/problem.js';
import { counted } from '../../base/words.js';

/** Why bytes of a stream will never be seen. */
export type GapCause = 'lost' | 'acknowledged' | 'snapLength' | 'fragment' | 'limit' | 'backlog';

/** `unit` is what the stream is made of. */
export function gapProblem(missing: number, cause: GapCause, unit: 'frame' | 'message'): Problem {
  const bytes = counted(missing, 'byte');
  switch (cause) {
    case 'snapLength':
      return {
        rule: 'capture/snap-length',
        message: `the snap length cut ${bytes} off a packet; capture with \`-s 0\``,
      };
    case 'fragment':
      return {
        rule: 'ip/fragment',
        message: 'an IP datagram is incomplete: the capture lacks a fragment of it, as it does when filtered by port',
      };
    case 'acknowledged':
      return { rule: 'tcp/gap', message: `${bytes} acknowledged, but missing from the capture` };
    case 'backlog':
      return { rule: 'tcp/gap', message: `${bytes} relayed, but not decoded; reading on from the next ${unit}` };
    default: {
      const why = cause === 'limit' ? 'did not come within the limit on out-of-order data' : 'missing from the capture';
      return { rule: 'tcp/gap', message: `${bytes} ${why}; reading on from the next ${unit}` };
    }
  }
}

export function surplusProblem(surplus: number): Problem {
  const message = `${counted(surplus, 'byte')} behind the length of a UDP datagram passed over, as its receiver does`;
  return { rule: 'udp/length', message };
}

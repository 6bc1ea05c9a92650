/** The bytes of a message, with the parts of one value lit. */
// biome-ignore-all lint/a11y: the rules take each row for a control, while a virtual one leaves focus and keys to its container
import type { VNode } from 'preact';
import { useEffect, useId, useRef, useState } from 'preact/hooks';
import type { MessageDetails, Span } from '../protocol.js';
import { useAnswer } from './client.js';
import { clamp, positionAfter, ROW_HEIGHT, useScroller } from './scroller.js';

interface Props {
  readonly message: MessageDetails;
  readonly width: 8 | 16;
  readonly spans: readonly Span[];
  /** The offset to keep in sight. */
  readonly offset: number | undefined;
  onPoint(offset: number | undefined): void;
  onSelect(offset: number): void;
}

const spanAt = (spans: readonly Span[], offset: number): Span | undefined =>
  spans.find(({ from, to }) => offset >= from && offset < to);

function offsetUnder({ target }: MouseEvent): number | undefined {
  const { offset } = (target as HTMLElement).dataset;
  return offset === undefined ? undefined : Number(offset);
}

export function Hex({ message, width, spans, offset, onPoint, onSelect }: Props): VNode {
  const { origin, size } = message;
  const [ref, id] = [useRef<HTMLDivElement>(null), useId()];
  const total = Math.ceil(size / width);
  const scroller = useScroller(ref, total, ROW_HEIGHT + 2);
  const [cursor, setCursor] = useState(origin);
  const from = origin + scroller.first * width;
  const shown = useAnswer('bytes', [message.id, from, from + scroller.count * width]);
  const rowOf = (at: number): number => Math.floor((clamp(at, origin, origin + size - 1) - origin) / width);

  useEffect(() => {
    setCursor(offset ?? origin);
    scroller.reveal(rowOf(offset ?? origin));
  }, [offset, message.id, width, scroller.page]);

  function onKeyDown(event: KeyboardEvent): void {
    const row = positionAfter(event.key, rowOf(cursor), total, scroller.page);
    const step = event.key === 'ArrowRight' ? 1 : event.key === 'ArrowLeft' ? -1 : undefined;
    if ((row === undefined && step === undefined) || event.altKey || event.metaKey) return;
    event.preventDefault();
    onSelect(clamp(cursor + (step ?? ((row ?? 0) - rowOf(cursor)) * width), origin, origin + size - 1));
  }

  function line(start: number, bytes: Uint8Array): VNode {
    const cells = Array.from(bytes, (byte, index) => {
      const at = start + index;
      const fault = spanAt(shown?.faults ?? [], at);
      return { at, byte, marks: `${spanAt(spans, at)?.part ?? ''} ${fault ? `is-${fault.part}` : ''}` };
    });
    return (
      <div
        key={start}
        role="row"
        class="row"
        aria-rowindex={rowOf(start) + 1}
        style={{ top: `${scroller.topOf(rowOf(start))}px` }}
      >
        <span role="rowheader" class="c-offset">
          {start}
        </span>
        <span class="octets" role="presentation">
          {cells.map(({ at, byte, marks }) => (
            <span key={at} role="gridcell" id={at === cursor ? id : undefined} class={marks} data-offset={at}>
              {byte.toString(16).padStart(2, '0')}
            </span>
          ))}
        </span>
        <span class="letters" aria-hidden="true">
          {cells.map(({ at, byte, marks }) => (
            <span key={at} class={marks} data-offset={at}>
              {byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '·'}
            </span>
          ))}
        </span>
      </div>
    );
  }

  const lines: VNode[] = [];
  for (let at = 0; shown !== undefined && at < shown.bytes.length; at += width)
    lines.push(line(shown.from + at, shown.bytes.subarray(at, at + width)));
  return (
    <div
      ref={ref}
      class={`scroll hex hex-${width}`}
      role="grid"
      tabIndex={0}
      aria-label="Hex"
      aria-rowcount={total}
      aria-activedescendant={id}
      onScroll={scroller.onScroll}
      onKeyDown={onKeyDown}
      onMouseOver={(event) => onPoint(offsetUnder(event))}
      onMouseLeave={() => onPoint(undefined)}
      onClick={(event) => onSelect(offsetUnder(event) ?? cursor)}
    >
      <div class="row heading" aria-hidden="true">
        <span class="c-offset">Offset</span>
        <span class="legend">
          <span class="tag">tag</span>
          <span class="length">length</span>
          <span class="contents">contents</span>
        </span>
      </div>
      <div class="rows" role="presentation" style={{ height: `${scroller.height}px` }}>
        {lines}
      </div>
    </div>
  );
}

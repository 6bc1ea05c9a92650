/** Virtual scrolling: which rows of a long list are in sight, and where to put them. */
import type { RefObject } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

export const ROW_HEIGHT = 22;
/** Browsers cut off an element of about 17 million pixels, so a longer list is scrolled to scale. */
const MAX_HEIGHT = 8e6;
const SPARE_ROWS = 12;

export const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

export function useSize(ref: RefObject<HTMLElement | null>): { width: number; height: number } {
  const [size, setSize] = useState({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const element = ref.current as HTMLElement;
    const measure = (): void => setSize({ width: element.clientWidth, height: element.clientHeight });
    const observer = new ResizeObserver(measure);
    observer.observe(element);
    measure();
    return () => observer.disconnect();
  }, []);
  return size;
}

export interface Scroller {
  readonly first: number;
  readonly count: number;
  /** The rows that fit. */
  readonly page: number;
  readonly height: number;
  topOf(position: number): number;
  onScroll(): void;
  /** Scrolls as little as it takes to show a near row, and puts a far one in the upper part. */
  reveal(position: number): void;
}

/** `inset` is the height of a heading that stays in place. */
export function useScroller(ref: RefObject<HTMLElement | null>, total: number, inset = 0): Scroller {
  const sight = Math.max(useSize(ref).height - inset, ROW_HEIGHT);
  const [at, setAt] = useState({ top: 0, scrollTop: 0 });
  const [wanted, setWanted] = useState<number>();
  const placed = useRef(-1);
  const height = Math.min(total * ROW_HEIGHT, MAX_HEIGHT);
  const lastTop = Math.max(total * ROW_HEIGHT - sight, 0);
  const scale = height > sight ? lastTop / (height - sight) : 1;
  const top = Math.min(at.top, lastTop);

  useLayoutEffect(() => {
    const element = ref.current;
    if (wanted === undefined || element === null || (wanted >= total && wanted > 0)) return;
    const rowTop = wanted * ROW_HEIGHT;
    const nearest = clamp(top, rowTop + ROW_HEIGHT - sight, rowTop);
    const isFar = Math.abs(nearest - top) > 2 * ROW_HEIGHT;
    const next = clamp(isFar ? rowTop - Math.floor(sight / 4 / ROW_HEIGHT) * ROW_HEIGHT : nearest, 0, lastTop);
    element.scrollTop = next / scale;
    placed.current = element.scrollTop;
    setAt({ top: next, scrollTop: element.scrollTop });
    setWanted(undefined);
  }, [wanted, total]);

  return {
    first: Math.max(Math.floor(top / ROW_HEIGHT) - SPARE_ROWS, 0),
    count: Math.ceil(sight / ROW_HEIGHT) + 2 * SPARE_ROWS,
    page: Math.max(Math.floor(sight / ROW_HEIGHT) - 1, 1),
    height,
    topOf: (position) => position * ROW_HEIGHT + (scale === 1 ? 0 : Math.round(at.scrollTop - top)),
    onScroll() {
      const scrollTop = ref.current?.scrollTop ?? 0;
      if (scrollTop === placed.current) return;
      placed.current = -1;
      setAt({ top: scrollTop * scale, scrollTop });
    },
    reveal: setWanted,
  };
}

/** Where a key leads from `position` among `total` rows, if it is one that moves up or down. */
export function positionAfter(key: string, position: number, total: number, page: number): number | undefined {
  const moves: Readonly<Record<string, number>> = {
    ArrowDown: 1,
    ArrowUp: -1,
    PageDown: page,
    PageUp: -page,
    Home: -total,
    End: total,
  };
  return key in moves && total > 0 ? clamp(position + moves[key], 0, total - 1) : undefined;
}

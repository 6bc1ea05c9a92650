/** A matrix as a grid of crosspoints, with targets down and sources across. Only what is in sight is in the DOM. */
// biome-ignore-all lint/a11y: the rules take each row for a control, while a virtual one leaves focus and keys to its container
import type { VNode } from 'preact';
import { useId, useMemo, useRef, useState } from 'preact/hooks';
import { counted } from '../../base/words.js';
import type { Crosspoints, Signal } from '../protocol.js';
import { ROW_HEIGHT as CELL, clamp, positionAfter, useSize } from './scroller.js';

const SIDE_WIDTH = 250;
const SPARE = 3;

const nameOf = ({ number, label }: Signal): string => (label === undefined ? String(number) : `${label} (${number})`);
const signalText = ({ number, label }: Signal): VNode => (
  <>
    <span class="signal">{number}</span>
    <span class="clipped">{label}</span>
  </>
);

function inSight(scrolled: number, size: number, total: number): number[] {
  const first = Math.max(Math.floor(scrolled / CELL) - SPARE, 0);
  const end = Math.min(Math.ceil((scrolled + size) / CELL) + SPARE, total);
  return Array.from({ length: Math.max(end - first, 0) }, (_, index) => first + index);
}

interface Props {
  readonly matrix: Crosspoints;
  /** The target to which the events below are narrowed. */
  readonly only: number | undefined;
  readonly onOnly: ((target: number | undefined) => void) | undefined;
}

export function MatrixGrid({ matrix, only, onOnly }: Props): VNode {
  const { targets, sources, connected, pending, locked } = matrix;
  const [ref, id] = [useRef<HTMLDivElement>(null), useId()];
  const { width, height } = useSize(ref);
  const [[left, top], setScrolled] = useState([0, 0]);
  const [[row, column], setCursor] = useState([0, 0]);
  const columnOf = useMemo(() => new Map(sources.map(({ number }, index) => [number, index])), [sources]);
  const longest = useMemo(() => sources.reduce((most, { label = '' }) => Math.max(most, label.length), 0), [sources]);
  const headHeight = Math.min(46 + longest * 7, 150);
  const columns = inSight(left, width - SIDE_WIDTH, sources.length);
  const sourcesOf = ({ number }: Signal): number[] =>
    connected.get(number)?.flatMap((source) => columnOf.get(source) ?? []) ?? [];

  function stateOf({ number }: Signal, source: Signal): string {
    if (connected.get(number)?.includes(source.number)) return locked.has(number) ? 'locked' : 'connected';
    return pending.get(number)?.includes(source.number) ? 'pending' : '';
  }

  function moveTo(down: number, across: number): void {
    setCursor([down, across]);
    ref.current?.scrollTo(
      clamp(left, (across + 1) * CELL + SIDE_WIDTH - width, across * CELL),
      clamp(top, (down + 1) * CELL + headHeight - height, down * CELL),
    );
  }

  /** To the next crosspoint of a target, which in a large matrix is far out of sight. */
  function seek(down: number): void {
    const found = sourcesOf(targets[down]).sort((a, b) => a - b);
    moveTo(down, found.find((index) => down === row && index > column) ?? found[0] ?? column);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const { key } = event;
    const down = positionAfter(key, row, targets.length, Math.floor((height - headHeight) / CELL));
    if (event.altKey || event.metaKey) return;
    if (down !== undefined) moveTo(down, key === 'Home' ? 0 : key === 'End' ? sources.length - 1 : column);
    else if (key === 'ArrowLeft' || key === 'ArrowRight')
      moveTo(row, clamp(column + (key === 'ArrowLeft' ? -1 : 1), 0, sources.length - 1));
    else if (key === 'Enter') seek(row);
    else return;
    event.preventDefault();
  }

  function line(down: number): VNode {
    const target = targets[down];
    const routes = sourcesOf(target).map((index) => sources[index].label ?? sources[index].number);
    return (
      <div
        key={down}
        role="row"
        class={down === row ? 'line current' : 'line'}
        aria-rowindex={down + 2}
        style={{ top: `${headHeight + down * CELL}px` }}
      >
        <div role="rowheader" class="side" title={nameOf(target)} onClick={() => seek(down)}>
          {signalText(target)}
          <span class="routes clipped">
            {routes.length > 0 ? `← ${routes.slice(0, 8).join(', ')}` : !connected.has(target.number) && 'unknown'}
          </span>
        </div>
        {columns.map((across) => {
          const state = stateOf(target, sources[across]);
          return (
            <div
              key={across}
              id={down === row && across === column ? id : undefined}
              role="gridcell"
              class={`point ${state} ${across === column ? 'current' : ''}`}
              style={{ left: `${SIDE_WIDTH + across * CELL}px` }}
              aria-colindex={across + 2}
              aria-label={state || undefined}
              onClick={() => setCursor([down, across])}
            />
          );
        })}
      </div>
    );
  }

  const [target, source] = [targets[row], sources[column]];
  return (
    <section class="pane crosspoints">
      <div class="caption">
        <span class="key dot provider">Connected</span>
        {pending.size > 0 && <span class="key ring warning">Pending</span>}
        {locked.size > 0 && <span class="key error">Locked</span>}
        <span>
          {counted(targets.length, 'target')} × {counted(sources.length, 'source')}
          {matrix.isPartial && ' in use; the input does not list the others'}
        </span>
        <span class="grow" />
        <span role="status">
          {target &&
            source &&
            `${nameOf(target)} ← ${nameOf(source)}: ${stateOf(target, source) || (connected.has(target.number) ? 'not connected' : 'not shown by the input')}`}
        </span>
        {onOnly && (
          <button type="button" onClick={() => onOnly(only === undefined ? target.number : undefined)}>
            {only === undefined ? `Events of target ${target.number}` : 'Events of all targets'}
          </button>
        )}
      </div>
      <div
        ref={ref}
        class="scroll matrix"
        role="grid"
        tabIndex={0}
        aria-label="Crosspoints"
        aria-rowcount={targets.length + 1}
        aria-colcount={sources.length + 1}
        aria-activedescendant={id}
        onScroll={({ currentTarget }) => setScrolled([currentTarget.scrollLeft, currentTarget.scrollTop])}
        onKeyDown={onKeyDown}
      >
        <div
          role="presentation"
          class="field"
          style={{
            width: `${SIDE_WIDTH + sources.length * CELL}px`,
            height: `${headHeight + targets.length * CELL}px`,
          }}
        >
          <div role="row" class="head" aria-rowindex={1} style={{ height: `${headHeight}px` }}>
            <div role="columnheader" class="side dim">
              <span>Targets ↓</span>
              <span>Sources →</span>
            </div>
            {columns.map((across) => (
              <div
                key={across}
                role="columnheader"
                class={across === column ? 'upright current' : 'upright'}
                style={{ left: `${SIDE_WIDTH + across * CELL}px` }}
                aria-colindex={across + 2}
                title={nameOf(sources[across])}
              >
                {signalText(sources[across])}
              </div>
            ))}
          </div>
          {inSight(top, height - headHeight, targets.length).map(line)}
        </div>
      </div>
    </section>
  );
}

/** A virtual list of the worker's rows, as a grid or as a tree, with the keys that those roles promise. */
// biome-ignore-all lint/a11y: the rules take each row for a control, while a virtual one leaves focus and keys to its container
import type { ComponentChildren, VNode } from 'preact';
import { useContext, useEffect, useId, useRef, useState } from 'preact/hooks';
import type { ListName, ListRef, Lists, Row, Slice } from '../protocol.js';
import { useAnswer, Worked } from './client.js';
import { positionAfter, ROW_HEIGHT, useScroller } from './scroller.js';

export interface Column<Of> {
  readonly title: string;
  /** The class of its cells, which gives their width. */
  readonly name: string;
  /** Whether this is the column of a tree that is indented. */
  readonly isOutline?: boolean;
  cell(row: Of): ComponentChildren;
}

interface Props<Name extends ListName, Of = Lists[Name]['row']> {
  readonly list: readonly [Name, Lists[Name]['query']];
  readonly label: string;
  readonly columns: readonly (Column<Of> | false)[];
  readonly selected: Row['id'] | undefined;
  /** A row that is pointed at from elsewhere, and brought into sight. */
  readonly pointed?: Row['id'] | undefined;
  readonly empty: ComponentChildren;
  onSelect(row: Of): void;
  /** Enter, or a double click. */
  onOpen?(row: Of): void;
  onPoint?(row: Of | undefined): void;
}

const INDENT = 14;
/** Deeper levels would push their text out of sight. */
const MAX_INDENTS = 40;

/** A cell that is too narrow for its text shows all of it as a tooltip. */
function explainClipped({ target }: MouseEvent): void {
  const cell = (target as Element).closest<HTMLElement>('.clipped, .cell');
  if (cell !== null) cell.title = cell.scrollWidth > cell.clientWidth ? cell.textContent : '';
}

export function List<Name extends ListName>(props: Props<Name>): VNode {
  type Of = Lists[Name]['row'];
  const { selected, onSelect, onOpen, onPoint } = props;
  const list = props.list as ListRef;
  const { client, status } = useContext(Worked);
  const columns = props.columns.filter((column) => column !== false);
  const isTree = columns.some(({ isOutline }) => isOutline);
  const [ref, id, key] = [useRef<HTMLDivElement>(null), useId(), JSON.stringify(list)];
  const [folds, setFolds] = useState(0);
  /** The selected row as this list last knew it. */
  const cursor = useRef<{ position: number; id?: Row['id'] | undefined; key?: string }>({ position: -1 }).current;
  const [total, setTotal] = useState(0);
  const scroller = useScroller(ref, total, ROW_HEIGHT + 2);
  const slice = useAnswer('rows', [list, scroller.first, scroller.count], folds) as Slice<Of> | undefined;
  if (slice !== undefined && slice.total !== total) setTotal(slice.total);
  const refresh = (): void => setFolds((count) => count + 1);

  useEffect(() => {
    if (cursor.id === selected && cursor.key === key && cursor.position >= 0) return;
    if (cursor.key !== key)
      void client.ask('rows', list, 0, 0).then(({ start }) => cursor.position < 0 && scroller.reveal(start));
    Object.assign(cursor, { position: -1, id: selected, key });
    if (selected === undefined) return;
    void client.ask('reveal', list, selected).then((position) => {
      if (cursor.id !== selected || cursor.key !== key || position < 0) return;
      cursor.position = position;
      scroller.reveal(position);
      refresh();
    });
  }, [selected, key, status.revision]);

  useEffect(() => {
    if (props.pointed === undefined) return;
    void client.ask('reveal', list, props.pointed).then((position) => {
      if (position >= 0) scroller.reveal(position);
      refresh();
    });
  }, [props.pointed]);

  // A pane that opens below must not cover the row that opened it.
  useEffect(() => {
    if (cursor.position >= 0) scroller.reveal(cursor.position);
  }, [scroller.page]);

  function pick(row: Of, position: number): void {
    Object.assign(cursor, { position, id: row.id });
    onSelect(row);
  }

  const rowAt = async (position: number): Promise<Of | undefined> =>
    (await client.ask('rows', list, position, 1)).rows[0] as Of | undefined;

  async function moveTo(position: number): Promise<void> {
    cursor.position = position;
    scroller.reveal(position);
    const row = await rowAt(position);
    if (row !== undefined && cursor.position === position) pick(row, position);
  }

  async function fold(position: number, isOpen: boolean | undefined, isDeep = false): Promise<number> {
    const parent = await client.ask('fold', list, position, isOpen, isDeep);
    refresh();
    return parent;
  }

  async function act(name: string): Promise<void> {
    const { position } = cursor;
    const row = position < 0 ? undefined : await rowAt(position);
    const isOpen = row?.place?.isOpen;
    if (row === undefined) return;
    if (name === 'Enter' && onOpen !== undefined) onOpen(row);
    else if (name === 'ArrowRight' && isOpen) await moveTo(position + 1);
    else if (name === 'ArrowLeft' && !isOpen) {
      const parent = await fold(position, undefined);
      if (parent >= 0) await moveTo(parent);
    } else if (isOpen !== undefined) await fold(position, name === '*' || !isOpen, name === '*');
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.altKey || event.metaKey || event.target !== ref.current) return;
    const next = positionAfter(event.key, cursor.position, total, scroller.page);
    if (next !== undefined) void moveTo(next);
    else if (['Enter', ...(isTree ? ['ArrowLeft', 'ArrowRight', '*'] : [])].includes(event.key)) void act(event.key);
    else return;
    event.preventDefault();
  }

  function outline({ place }: Of, position: number): VNode {
    const onClick = (event: MouseEvent): void => void fold(position, !place?.isOpen, event.altKey);
    return (
      <>
        <span class="guides" style={{ width: `${Math.min(place?.level ?? 0, MAX_INDENTS) * INDENT}px` }} />
        <span class="twisty" aria-hidden="true" onClick={place?.isOpen === undefined ? undefined : onClick} />
      </>
    );
  }

  function line(row: Of, index: number): VNode {
    const position = (slice?.first ?? 0) + index;
    const { place } = row;
    const aria = place && {
      'aria-level': place.level + 1,
      'aria-posinset': place.index + 1,
      'aria-setsize': place.of,
      'aria-expanded': place.isOpen,
    };
    return (
      <div
        key={row.id}
        id={row.id === selected ? id : undefined}
        role={(isTree ? 'treeitem' : 'row') as 'row'}
        class={`row ${row.severity ? `has-${row.severity}` : ''} ${row.id === props.pointed ? 'pointed' : ''}`}
        style={{ top: `${scroller.topOf(position)}px` }}
        aria-selected={row.id === selected}
        {...(aria ?? { 'aria-rowindex': position + 2 })}
        onClick={() => pick(row, position)}
        onDblClick={() => void act('Enter')}
        onMouseEnter={() => onPoint?.(row)}
      >
        {columns.map(({ name, cell, isOutline }) => (
          <div key={name} class={`cell c-${name}`} role={isTree ? undefined : 'gridcell'}>
            {isOutline && outline(row, position)}
            {cell(row)}
          </div>
        ))}
      </div>
    );
  }

  return (
    <div class={`list list-${list[0]}`}>
      <div
        ref={ref}
        class="scroll"
        role={(isTree ? 'tree' : 'grid') as 'grid'}
        tabIndex={0}
        aria-label={props.label}
        aria-rowcount={isTree ? undefined : total + 1}
        aria-activedescendant={slice?.rows.some((row) => row.id === selected) ? id : undefined}
        onScroll={scroller.onScroll}
        onKeyDown={onKeyDown}
        onMouseOver={explainClipped}
        onMouseLeave={() => onPoint?.(undefined)}
      >
        <div class="row heading" {...(isTree ? { 'aria-hidden': true } : { role: 'row', 'aria-rowindex': 1 })}>
          {columns.map(({ name, title }) => (
            <div key={name} class={`cell c-${name}`} role={isTree ? undefined : 'columnheader'}>
              {title}
            </div>
          ))}
        </div>
        <div class="rows" role="presentation" style={{ height: `${scroller.height}px` }}>
          {slice?.rows.map(line)}
        </div>
      </div>
      {slice?.total === 0 && <div class="blank">{status.task === undefined ? props.empty : 'Reading…'}</div>}
    </div>
  );
}

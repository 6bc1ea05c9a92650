/** The small pieces that the views share. */

import type { ComponentChildren, VNode } from 'preact';
import { useContext, useRef, useState } from 'preact/hooks';
import { END_OF_PAINT, type Fact, LINE_BREAK, PAINTS, type Painted, type Remark, type Target } from '../protocol.js';
import { type Address, fragmentOf, Navigated, NO_FILTER, NO_TARGET, type View, viewOf } from './address.js';
import { type Client, Worked } from './client.js';
import { clamp } from './scroller.js';

export function paint(text: Painted): ComponentChildren {
  const open: string[] = [];
  return text.split(/([^ -\uffff])/).map((piece, index) => {
    if (index % 2 === 0) return piece && open.length > 0 ? <span class={open.at(-1)}>{piece}</span> : piece;
    if (piece === LINE_BREAK) return '\n';
    if (piece === END_OF_PAINT) open.pop();
    else open.push(PAINTS[piece.charCodeAt(0) - 1]);
    return undefined;
  });
}

/** The part of the address that shows a target. No filter may hide the event that it leads to. */
export function leadTo(target: Target, view = viewOf(target)): Address {
  const filter = view === 'events' ? NO_FILTER : view === 'device' ? { find: undefined, target: undefined } : {};
  return { ...NO_TARGET, ...filter, ...target, view };
}

interface LinkProps {
  readonly to: Target;
  readonly view?: View;
  readonly class?: string;
  /** -1 in a list, which is one stop for the Tab key, and where Enter follows the link. */
  readonly tabIndex?: number | undefined;
  readonly children: ComponentChildren;
}

export function Link(props: LinkProps): VNode {
  const { address, go } = useContext(Navigated);
  const part = leadTo(props.to, props.view);
  const onClick = (event: MouseEvent): void => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(part);
  };
  return (
    <a class={props.class} tabIndex={props.tabIndex} href={fragmentOf({ ...address, ...part })} onClick={onClick}>
      {props.children}
    </a>
  );
}

/** Such a fact takes a whole row. */
export const isLong = (text: Painted): boolean => text.length > 48 || text.includes(LINE_BREAK);

export function Facts({ facts }: { facts: readonly Fact[] }): VNode {
  return (
    <dl class="facts">
      {facts.map(([label, text]) => (
        <>
          <dt class={isLong(text) ? 'long' : undefined}>{label}</dt>
          <dd>{paint(text)}</dd>
        </>
      ))}
    </dl>
  );
}

export function Remarks({ remarks, show }: { remarks: readonly Remark[]; show?(offset: number): void }): VNode {
  return (
    <div class="remarks">
      {remarks.map(({ severity, rule, text, offset }) => (
        <p key={text} class={`remark has-${severity}`}>
          <b class={severity}>{rule}</b> {text}
          {show && offset !== undefined && (
            <button type="button" onClick={() => show(offset)}>
              Show damage
            </button>
          )}
        </p>
      ))}
    </div>
  );
}

export function CopyButton({ text, label }: { text: string; label: string }): VNode {
  const [outcome, setOutcome] = useState<string>();
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome('Copied');
      setTimeout(() => setOutcome(undefined), 1200);
    } catch {
      prompt('The browser keeps this page from the clipboard. Copy it from here:', text);
    }
  }
  return (
    <button type="button" title={text} onClick={copy}>
      {outcome ?? label}
    </button>
  );
}

export function SaveButton(props: {
  label: string;
  name: string;
  bytes(client: Client): Promise<Uint8Array<ArrayBuffer>>;
}): VNode {
  const { client } = useContext(Worked);
  async function save(): Promise<void> {
    const href = URL.createObjectURL(new Blob([await props.bytes(client)]));
    Object.assign(document.createElement('a'), { href, download: props.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
  return (
    <button type="button" onClick={save}>
      {props.label}
    </button>
  );
}

export function Search(props: { label: string; value: string | undefined; onChange(text?: string): void }): VNode {
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== 'ArrowDown' && event.key !== 'Enter') return;
    const list = document.querySelector<HTMLElement>('main .scroll');
    event.preventDefault();
    list?.focus();
    if (!list?.hasAttribute('aria-activedescendant'))
      list?.dispatchEvent(new KeyboardEvent('keydown', { key: 'Home' }));
  };
  return (
    <input
      type="search"
      aria-label={props.label}
      placeholder={props.label}
      spellcheck={false}
      value={props.value ?? ''}
      onInput={({ currentTarget }) => props.onChange(currentTarget.value || undefined)}
      onKeyDown={onKeyDown}
    />
  );
}

/** Where the user has put each divider, kept while its view is not shown. */
const shares = new Map<string, number>();

/** Two panes and a divider. `share` is the percentage that the first starts with. */
export function Split(props: {
  name: string;
  share: number;
  isStacked?: boolean;
  children: ComponentChildren[];
}): VNode {
  const { name, isStacked, children } = props;
  const [share, setShare] = useState(shares.get(name) ?? props.share);
  const ref = useRef<HTMLDivElement>(null);
  const [first, second] = children;
  const move = (to: number): void => {
    shares.set(name, clamp(to, 10, 90));
    setShare(clamp(to, 10, 90));
  };
  const onPointerMove = (event: PointerEvent): void => {
    const box = ref.current?.getBoundingClientRect();
    if (box === undefined || !(event.target as Element).hasPointerCapture(event.pointerId)) return;
    move(100 * (isStacked ? (event.clientY - box.top) / box.height : (event.clientX - box.left) / box.width));
  };
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    if (key.startsWith('Arrow')) move(share + (key === 'ArrowUp' || key === 'ArrowLeft' ? -3 : 3));
  };
  return (
    <div ref={ref} class={isStacked ? 'split stacked' : 'split'}>
      {first && (
        <div class="pane" style={{ flex: `${second ? share : 100} 1 0` }}>
          {first}
        </div>
      )}
      {first && second && (
        <hr
          tabIndex={0}
          aria-label={`Size of ${name}`}
          aria-orientation={isStacked ? 'horizontal' : 'vertical'}
          aria-valuenow={Math.round(share)}
          onPointerDown={({ currentTarget, pointerId }) => currentTarget.setPointerCapture(pointerId)}
          onPointerMove={onPointerMove}
          onKeyDown={onKeyDown}
        />
      )}
      {second && (
        <div class="pane" style={{ flex: `${100 - share} 1 0` }}>
          {second}
        </div>
      )}
    </div>
  );
}

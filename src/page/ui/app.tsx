/** The frame of the page: its input, its tabs, and what is said about the input as a whole. */
import { render, type VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { byteSize, counted, duration, grouped } from '../../base/words.js';
import type { Status, Summary } from '../protocol.js';
import { RECORDING_ID } from '../recording/page-parts.js';
import { Navigated, useNavigation, VIEWS, type View } from './address.js';
import { BytesView } from './bytes-view.js';
import { Client, Worked } from './client.js';
import { DeviceView } from './device-view.js';
import { EventsView } from './events-view.js';
import { FindingsView } from './findings-view.js';
import { Remarks } from './parts.js';
import { Help, pasted, Welcome } from './welcome.js';

const TABS = {
  events: ['Events', EventsView],
  device: ['Device', DeviceView],
  bytes: ['Bytes', BytesView],
  findings: ['Findings and figures', FindingsView],
} as const;
const FIRST_VIEWS: Readonly<Record<string, View>> = { log: 'events', tree: 'device', dump: 'bytes' };

const titleOf = ({ inputs }: Summary): string =>
  inputs.length > 2 ? counted(inputs.length, 'input') : inputs.join(', ');
const isTyping = ({ target }: Event): boolean =>
  target instanceof Element && target.matches('[type=search], textarea, select');

function overview({ messages, bytes, axis }: Summary): string {
  const dayOf = (date: string, timeZoneName?: 'shortOffset'): string =>
    new Date(`${date}T12:00`).toLocaleDateString('en-GB', {
      day: 'numeric',
      month: 'short',
      year: 'numeric',
      timeZoneName,
    });
  const [first, last] = axis.days ?? [];
  const day = first && last && `${first === last ? '' : `${dayOf(first)} to `}${dayOf(last, 'shortOffset')}`;
  const span = axis.unit !== 'message' && messages > 1 && duration(axis.span / 1000);
  return [counted(messages, 'message'), byteSize(bytes), span, day].filter((part) => part).join(' · ');
}

function Tabs({ view, summary, show }: { view: View; summary: Summary; show(view: View): void }): VNode {
  const { error = 0, warning = 0 } = summary.findings ?? {};
  const onKeyDown = ({ key }: KeyboardEvent): void => {
    if (key !== 'ArrowLeft' && key !== 'ArrowRight') return;
    const next = VIEWS[(VIEWS.indexOf(view) + (key === 'ArrowRight' ? 1 : VIEWS.length - 1)) % VIEWS.length];
    show(next);
    document.getElementById(`tab-${next}`)?.focus();
  };
  return (
    <div role="tablist" aria-label="Views" onKeyDown={onKeyDown}>
      {VIEWS.map((each) => (
        <button
          key={each}
          id={`tab-${each}`}
          type="button"
          role="tab"
          aria-selected={each === view}
          tabIndex={each === view ? 0 : -1}
          onClick={() => show(each)}
        >
          {TABS[each][0]}
          {each === 'findings' && error + warning > 0 && (
            <span class={error > 0 ? 'count alarm' : 'count caution'}>{grouped(error + warning)}</span>
          )}
        </button>
      ))}
    </div>
  );
}

/** Files come by drop and text by paste, anywhere on the page. */
function useIntake(open: (files: File[], isPaste: boolean) => void): boolean {
  const [isDragging, setDragging] = useState(false);
  const take = (event: Event, data: DataTransfer | null): void => {
    const text = data?.getData('text/plain') ?? '';
    const files = data?.files.length ? [...data.files] : text.trim() && !isTyping(event) ? pasted(text) : [];
    if (files.length === 0) return;
    event.preventDefault();
    open(files, event.type === 'paste');
  };
  document.onpaste = (event) => take(event, event.clipboardData);
  document.ondragover = (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    setDragging(true);
  };
  document.ondragleave = ({ relatedTarget }) => relatedTarget === null && setDragging(false);
  document.ondrop = (event) => {
    setDragging(false);
    take(event, event.dataTransfer);
  };
  return isDragging;
}

/** When the control that had the focus goes away, the first list takes it. */
function useKeptFocus(): void {
  useEffect(() => {
    let last: Element | null = null;
    const observer = new MutationObserver(() => {
      if (last?.isConnected === false && document.activeElement === document.body)
        document.querySelector<HTMLElement>('main .scroll')?.focus();
    });
    addEventListener('focusin', () => {
      last = document.activeElement;
    });
    observer.observe(document.body, { childList: true, subtree: true });
  }, []);
}

function App(): VNode {
  const navigation = useNavigation();
  const [status, setStatus] = useState<Status>({ revision: 0 });
  const [opened, setOpened] = useState(() => {
    const embedded = document.getElementById(RECORDING_ID)?.textContent;
    return {
      count: 0,
      client: embedded && navigation.address.file === undefined ? new Client(embedded, setStatus) : undefined,
    };
  });
  /** What was pasted over an open input, and waits for a yes. */
  const [offered, setOffered] = useState<File[]>();
  const [picker, help] = [useRef<HTMLInputElement>(null), useRef<HTMLDialogElement>(null)];
  const { client } = opened;
  const { summary, task, failure } = status;
  const worked = useMemo(() => client && { client, status }, [client, status]);
  const view = navigation.address.view ?? FIRST_VIEWS[summary?.command ?? ''] ?? 'findings';
  const Shown = TABS[view][1];
  const show = (next: View): void => navigation.go({ view: next });
  const choose = (): void => picker.current?.click();

  function open(files: File[]): void {
    if (files.length === 0) return;
    client?.close();
    // A link to the empty page keeps its selection for the first file.
    const file = files.map(({ name }) => name).join(', ');
    const { address } = navigation;
    navigation.reset(client === undefined && (address.file ?? file) === file ? { ...address, file } : { file });
    setOffered(undefined);
    setStatus({ revision: 0 });
    setOpened({ count: opened.count + 1, client: new Client(files, setStatus) });
  }

  const isDragging = useIntake((files, isPaste) => (isPaste && summary?.messages ? setOffered(files) : open(files)));
  useKeptFocus();
  useEffect(() => {
    document.title = summary === undefined ? 'ember-dump' : `${titleOf(summary)} · ember-dump`;
  }, [summary]);
  document.onkeydown = (event) => {
    if (isTyping(event) || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === '/') document.querySelector<HTMLInputElement>('[type=search]')?.select();
    else if (event.key === '?') help.current?.showModal();
    else if (summary && /^[1-4]$/.test(event.key)) show(VIEWS[Number(event.key) - 1]);
    else return;
    event.preventDefault();
  };

  const isBusy = client !== undefined && failure === undefined && (summary === undefined || task !== undefined);
  return (
    <Navigated.Provider value={navigation}>
      <header class="top">
        <h1>ember-dump</h1>
        {summary && <Tabs view={view} summary={summary} show={show} />}
        <div class="grow about">
          {summary && (
            <b class="clipped" title={summary.inputs.join('\n')}>
              {titleOf(summary)}
            </b>
          )}
          {summary?.isNarrowed && (
            <span
              class="count caution"
              title="Selectors or filters left parts out. Offsets and lengths are those of what was kept."
            >
              excerpt
            </span>
          )}
          <span class="dim clipped">{isBusy ? `${task?.name ?? 'Opening'}…` : summary && overview(summary)}</span>
        </div>
        <input
          ref={picker}
          type="file"
          multiple
          hidden
          onChange={({ currentTarget }) => {
            open([...(currentTarget.files ?? [])]);
            currentTarget.value = '';
          }}
        />
        <button type="button" onClick={choose}>
          Open…
        </button>
        <button type="button" aria-label="Help" onClick={() => help.current?.showModal()}>
          ?
        </button>
        {isBusy && <progress aria-label={task?.name ?? 'Opening'} value={task?.done ?? 0} />}
      </header>
      {failure && (
        <p role="alert" class="remark has-error">
          {failure}
        </p>
      )}
      {offered && summary && (
        <div class="bar remark has-warning">
          <span class="grow clipped">Read what was pasted in place of {titleOf(summary)}?</span>
          <button type="button" onClick={() => open(offered)}>
            Replace
          </button>
          <button type="button" onClick={() => setOffered(undefined)}>
            Keep
          </button>
        </div>
      )}
      <Remarks remarks={summary?.problems ?? []} />
      <main
        key={opened.count}
        class={summary?.axis.days?.[0] === summary?.axis.days?.[1] ? 'pane' : 'pane dated'}
        aria-busy={isBusy}
      >
        {worked && summary ? (
          <div class="pane" role="tabpanel" aria-labelledby={`tab-${view}`}>
            <Worked.Provider value={worked}>
              <Shown summary={summary} />
            </Worked.Provider>
          </div>
        ) : (
          !isBusy && <Welcome choose={choose} open={open} />
        )}
      </main>
      {isDragging && <div class="veil">Drop to read it</div>}
      <Help dialog={help} />
    </Navigated.Provider>
  );
}

render(<App />, document.getElementById('page') as HTMLElement);

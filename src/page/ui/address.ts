/** The selection and the filters live in the address fragment, so that a link and the Back button restore them. */
import { createContext } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { EventQuery, Target } from '../protocol.js';

export const VIEWS = ['events', 'device', 'bytes', 'findings'] as const;
export type View = (typeof VIEWS)[number];

export interface Address extends Target, EventQuery {
  readonly view?: View | undefined;
  /** The search of the device, as `text` is that of the events. */
  readonly find?: string | undefined;
  /** The name of the file that was opened by hand, and that the rest is about. */
  readonly file?: string | undefined;
  readonly finding?: number | undefined;
  readonly connection?: number | undefined;
}

const TEXTS = [
  'view',
  'message',
  'path',
  'text',
  'sender',
  'kind',
  'shows',
  'problems',
  'device',
  'find',
  'file',
] as const;
const NUMBERS = ['offset', 'event', 'from', 'to', 'link', 'target', 'finding', 'connection'] as const;
/** Browsers refuse a page that changes its address many times a second, as a held arrow key would. */
const WRITE_INTERVAL = 350;

export const NO_TARGET: Target = { event: undefined, message: undefined, offset: undefined, path: undefined };
export const NO_FILTER: Address = {
  text: undefined,
  sender: undefined,
  kind: undefined,
  from: undefined,
  to: undefined,
  problems: undefined,
  link: undefined,
  device: undefined,
};

function parse(fragment: string): Address {
  const found = new URLSearchParams(fragment.slice(1));
  const address: Address = Object.fromEntries([
    ...TEXTS.map((key) => [key, found.get(key) ?? undefined]),
    ...NUMBERS.map((key) => [key, found.get(key) && Number(found.get(key))]).filter(([, n]) => Number.isFinite(n)),
  ]);
  return { ...address, view: VIEWS.find((view) => view === address.view) ?? viewOf(address) };
}

/** The view that shows a target best. */
export function viewOf({ event, message, path }: Target): View | undefined {
  return event !== undefined ? 'events' : message !== undefined ? 'bytes' : path !== undefined ? 'device' : undefined;
}

export function fragmentOf(address: Address): string {
  const pairs = [...TEXTS, ...NUMBERS].flatMap((key) =>
    address[key] === undefined ? [] : [[key, String(address[key])]],
  );
  return `#${String(new URLSearchParams(pairs)).replaceAll('%3A', ':').replaceAll('%2C', ',')}`;
}

export interface Navigation {
  readonly address: Address;
  /** Changes a part of the address in place. */
  change(part: Address): void;
  /** The same, as a step that Back undoes. */
  go(part: Address): void;
  /** Starts afresh, for another input. */
  reset(address: Address): void;
}

export const Navigated = createContext<Navigation>(undefined as never);

export function useNavigation(): Navigation {
  const [address, setAddress] = useState(() => parse(location.hash));
  const state = useRef({ address, timer: 0, writtenAt: -WRITE_INTERVAL }).current;
  const show = (next: Address): void => {
    clearTimeout(state.timer);
    state.address = next;
    setAddress(next);
  };
  const write = (): void => {
    state.writtenAt = performance.now();
    history.replaceState(null, '', fragmentOf(state.address));
  };
  useEffect(() => {
    const read = (): void => show(parse(location.hash));
    addEventListener('popstate', read);
    return () => removeEventListener('popstate', read);
  }, []);
  return useMemo(
    () => ({
      address,
      change(part) {
        show({ ...state.address, ...part });
        const wait = state.writtenAt + WRITE_INTERVAL - performance.now();
        if (wait > 0) state.timer = setTimeout(write, wait);
        else write();
      },
      go(part) {
        write();
        show({ ...state.address, ...part });
        history.pushState(null, '', fragmentOf(state.address));
      },
      reset(fresh) {
        show(fresh);
        write();
      },
    }),
    [address],
  );
}

/** What the page shows without an input, and its help. */

import type { RefObject, VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { byteSize } from '../../base/words.js';
import { MAX_RECORDING, RECORDING_ID } from '../recording/page-parts.js';
import { Navigated } from './address.js';
import { Facts } from './parts.js';

const KEYS = [
  ['1 2 3 4', 'Events, Device, Bytes, Findings and figures'],
  ['/', 'Search this view'],
  ['↑ ↓ Page Up, Page Down, Home, End', 'Move in a list, a tree, the hex or a matrix'],
  ['← → *', 'Close a row of a tree, open it, or open all below it'],
  ['Enter', 'Follow an event or a finding; in a matrix, go to the next crosspoint of the target'],
  ['+ − 0', 'Zoom a plot in, out, or to the whole'],
  ['Alt+←', 'Go back'],
] as const;

export const pasted = (text: string): File[] => [new File([text], 'pasted text')];

export function Welcome({ choose, open }: { choose(): void; open(files: File[]): void }): VNode {
  const { address, reset } = useContext(Navigated);
  const onSubmit = (event: SubmitEvent): void => {
    event.preventDefault();
    open(pasted(String(new FormData(event.target as HTMLFormElement).get('text'))));
  };
  return (
    <form class="welcome" onSubmit={onSubmit}>
      <h2>See what is inside Ember+ and any other BER</h2>
      {address.file !== undefined && (
        <p class="remark has-warning">
          This address is about {address.file}, which a page cannot keep. Open it again to get back to the same place.{' '}
          {document.getElementById(RECORDING_ID) && (
            <button
              type="button"
              onClick={() => {
                reset({});
                location.reload();
              }}
            >
              Show the input of this page
            </button>
          )}
        </p>
      )}
      <div class="drop">
        <button type="button" class="primary" onClick={choose}>
          Open a file…
        </button>
        <p>or drop it anywhere on this page</p>
        <p class="dim">pcap, pcapng, S101, BER, PEM, XML or JSON, with up to {byteSize(MAX_RECORDING)} of messages</p>
      </div>
      <textarea
        name="text"
        rows={5}
        required
        spellcheck={false}
        aria-label="Text to read"
        placeholder="Or paste hex, base64 or a log: 60 0b 6b 09 a0 07 62 05 a0 03 02 01 20"
      />
      <div class="actions">
        <span class="grow dim">The input stays on this computer. This page cannot make any request.</span>
        <button type="submit">Read the text</button>
      </div>
    </form>
  );
}

export function Help({ dialog }: { dialog: RefObject<HTMLDialogElement | null> }): VNode {
  return (
    <dialog ref={dialog} class="sheet" aria-label="Help">
      <div class="actions">
        <h2 class="grow">{document.querySelector<HTMLMetaElement>('meta[name=generator]')?.content}</h2>
        <button type="button" onClick={() => dialog.current?.close()}>
          Close
        </button>
      </div>
      <p>
        The address of this page holds the selection and the filters. Send the part from # on with the file to point
        someone at the same place. Drop another file here, or paste text, to read that instead.
      </p>
      <h3>Keys</h3>
      <Facts facts={KEYS} />
      <details>
        <summary>Third-party notices</summary>
        <pre>{document.getElementById('notices')?.textContent}</pre>
      </details>
    </dialog>
  );
}

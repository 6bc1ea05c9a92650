/** Bytes: the messages, and the tagged tree of one beside its hex. */
import type { VNode } from 'preact';
import { useContext, useRef, useState } from 'preact/hooks';
import { grouped } from '../../base/words.js';
import type { ItemDetails, ItemRow, MessageDetails, MessageRow, Remark, Summary } from '../protocol.js';
import { Navigated, NO_TARGET } from './address.js';
import { useAnswer } from './client.js';
import { Hex } from './hex.js';
import { type Column, List } from './list.js';
import { CopyButton, Link, paint, Remarks, SaveButton, Split } from './parts.js';
import { useSize } from './scroller.js';

/** Below this many pixels, sixteen bytes a row would leave the tree too little. */
const WIDE = 1240;
const SHOWN_STEPS = 6;

const ITEM_COLUMNS: Column<ItemRow>[] = [
  { title: 'Offset', name: 'offset', cell: ({ id }) => id },
  { title: 'Length', name: 'length', cell: ({ length }) => length },
  {
    title: 'Value',
    name: 'item',
    isOutline: true,
    cell: ({ text, remarks }) => (
      <span class="clipped">
        {paint(text)}
        {remarks.map(({ severity, text }) => (
          <span key={text} class={`note ${severity}`}>
            {text}
          </span>
        ))}
      </span>
    ),
  },
];

function ItemBar({ message, item }: { message: string; item: ItemDetails | undefined }): VNode {
  const { change } = useContext(Navigated);
  if (item === undefined) return <div class="bar foot dim">Point at a value or a byte. Click to select it.</div>;
  return (
    <div class="bar foot">
      <nav class="trail" aria-label="Enclosing values">
        {item.trail.length > SHOWN_STEPS && <span class="dim">…</span>}
        {item.trail.slice(-SHOWN_STEPS).map(({ offset, label }) => (
          <button key={offset} type="button" onClick={() => change({ offset })}>
            {label}
          </button>
        ))}
      </nav>
      {item.element && (
        <Link class="button" to={{ path: item.element.path, message, offset: item.id }} view="device">
          Show element
        </Link>
      )}
      {item.command && <CopyButton label="Copy command" text={item.command} />}
      {item.isWhole && (
        <SaveButton
          label="Save as BER"
          name={`message-${message.replace(':', '-')}-at-${item.id}.ber`}
          bytes={(client) => client.ask('subtree', message, item.id)}
        />
      )}
    </div>
  );
}

export function MessageBytes({ message, offset }: { message: MessageDetails; offset: number | undefined }): VNode {
  const { change } = useContext(Navigated);
  const { id } = message;
  const ref = useRef<HTMLDivElement>(null);
  const { width } = useSize(ref);
  const [pointedRow, setPointedRow] = useState<ItemRow>();
  const [pointedByte, setPointedByte] = useState<number>();
  const selected = useAnswer('item', offset === undefined ? undefined : [id, offset]);
  const found = useAnswer('item', pointedByte === undefined ? undefined : [id, pointedByte]);
  const select = (at: number): void => change({ message: id, offset: at });
  const isNew = ({ text }: Remark): boolean => message.remarks.every((other) => other.text !== text);
  return (
    <div ref={ref} class="pane message">
      <Remarks remarks={message.remarks} show={select} />
      <div class="beside">
        <List
          list={['items', { message: id }]}
          label="Values"
          columns={ITEM_COLUMNS}
          selected={selected?.id}
          pointed={found?.id}
          empty="This message holds no BER."
          onSelect={(row) => select(row.id)}
          onPoint={setPointedRow}
        />
        <Hex
          message={message}
          width={width < WIDE ? 8 : 16}
          spans={(pointedRow ?? found ?? selected)?.spans ?? []}
          offset={offset}
          onPoint={setPointedByte}
          onSelect={select}
        />
      </div>
      <Remarks remarks={selected?.remarks.filter(isNew) ?? []} />
      <ItemBar message={id} item={found ?? selected} />
    </div>
  );
}

export function BytesView({ summary }: { summary: Summary }): VNode {
  const { address, change } = useContext(Navigated);
  const message = useAnswer('message', [address.message]);
  const columns: (Column<MessageRow> | false)[] = [
    {
      title: '#',
      name: 'number',
      cell: ({ id, sender }) => (
        <span class={`from-${sender}`} title={sender}>
          {id}
        </span>
      ),
    },
    summary.axis.unit !== 'message' && { title: 'Time', name: 'time', cell: ({ clock }) => clock },
    { title: 'Message', name: 'about', cell: ({ about }) => about },
    { title: 'Bytes', name: 'size', cell: ({ size }) => grouped(size) },
  ];
  const missing =
    address.message === undefined ? 'There is no message.' : `This page has no message ${address.message}.`;
  return (
    <Split name="the messages" share={28}>
      {summary.messages > 1 && (
        <List
          list={['messages', {}]}
          label="Messages"
          columns={columns}
          selected={address.message ?? message?.id}
          empty=""
          onSelect={({ id }) => change({ ...NO_TARGET, message: id })}
        />
      )}
      {message === undefined ? (
        <div class="blank">{missing}</div>
      ) : (
        <>
          <div class="bar">
            <h2 class="grow clipped">{paint(message.heading)}</h2>
            {message.event !== undefined && (
              <Link
                class="button"
                to={{ event: address.event ?? message.event, message: message.id, offset: address.offset }}
              >
                Show event
              </Link>
            )}
          </div>
          <MessageBytes message={message} offset={address.offset} />
        </>
      )}
    </Split>
  );
}

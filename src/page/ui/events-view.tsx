/** Events: the log under its timeline, and below it the selected event with its bytes. */
import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { counted, grouped } from '../../base/words.js';
import { type EventDetails, type EventQuery, type EventRow, QUIET_EVENTS, type Summary } from '../protocol.js';
import { Navigated, NO_FILTER, NO_TARGET } from './address.js';
import { MessageBytes } from './bytes-view.js';
import { useAnswer } from './client.js';
import { type Column, List } from './list.js';
import { Facts, Link, leadTo, paint, Search, Split } from './parts.js';
import { Traffic } from './traffic.js';

const CHANGES = 'set,value,update,connect,connection,invoke,result,online,offline';

export function eventColumns({ axis }: Summary, hasElement: boolean): (Column<EventRow> | false)[] {
  const sender = ({ sender, address }: EventRow): VNode => (
    <>
      <span class={sender}>{sender}</span> <span class="faint">{address}</span>
    </>
  );
  return [
    { title: '#', name: 'number', cell: ({ target }) => target.message },
    axis.unit !== 'message' && { title: 'Time', name: 'time', cell: ({ clock }) => clock },
    { title: 'Sender', name: 'party', cell: sender },
    { title: 'Event', name: 'event', cell: ({ event, severity }) => <span class={severity}>{event}</span> },
    hasElement && { title: 'Path', name: 'path', cell: ({ target }) => target.path?.replace(/.*:/, '') },
    hasElement && { title: 'Element', name: 'element', cell: ({ name }) => <bdi dir="ltr">{name}</bdi> },
    { title: 'Detail', name: 'detail', cell: ({ detail }) => paint(detail) },
    axis.unit !== 'message' && { title: 'Answer', name: 'took', cell: ({ took }) => took },
  ];
}

function Filters({ summary, query }: { summary: Summary; query: EventQuery }): VNode {
  const { change } = useContext(Navigated);
  const { events } = summary;
  const total = useAnswer('rows', [['events', query], 0, 0])?.total;
  const shows = query.shows?.split(',').filter((name) => name) ?? [];
  const toggle = (name: string): string =>
    (shows.includes(name) ? shows.filter((other) => other !== name) : [...shows, name]).join();
  return (
    <div class="bar">
      <Search label="Filter by name, number or value" value={query.text} onChange={(text) => change({ text })} />
      <select
        aria-label="Sender"
        value={query.sender ?? ''}
        onChange={({ currentTarget }) => change({ sender: currentTarget.value || undefined })}
      >
        <option value="">Both senders</option>
        <option value="consumer">Consumer</option>
        <option value="provider">Provider</option>
      </select>
      <select
        aria-label="Kind"
        value={query.kind ?? ''}
        onChange={({ currentTarget }) => change({ kind: currentTarget.value || undefined })}
      >
        <option value="">All kinds</option>
        <option value={CHANGES}>Changes only</option>
        {Object.keys(events)
          .sort()
          .map((name) => (
            <option key={name} value={name}>{`${name} (${grouped(events[name])})`}</option>
          ))}
      </select>
      {Object.entries(QUIET_EVENTS).map(
        ([name, { title, kinds }]) =>
          kinds.some((kind) => kind in events) && (
            <label key={name}>
              <input type="checkbox" checked={shows.includes(name)} onChange={() => change({ shows: toggle(name) })} />
              {title}
            </label>
          ),
      )}
      <span class="grow faint" role="status">
        {total !== undefined && counted(total, 'event')}
      </span>
      {[
        ['unanswered', 'Unanswered'],
        ['damage', 'Damage'],
      ].map(([kind, title]) => (
        <button
          key={kind}
          type="button"
          disabled={!(kind in events)}
          aria-pressed={query.kind === kind}
          onClick={() => change({ ...NO_FILTER, kind: query.kind === kind ? undefined : kind })}
        >
          {title} <span class={kind in events ? 'count alarm' : 'count'}>{grouped(events[kind] ?? 0)}</span>
        </button>
      ))}
    </div>
  );
}

function Inspector({ event }: { event: EventDetails }): VNode {
  const { address, change } = useContext(Navigated);
  const { target } = event;
  const message = useAnswer('message', target.message === undefined ? undefined : [target.message]);
  return (
    <Split name="the event" share={25}>
      <section class="sheet" aria-label="Selected event">
        <h2>
          <span class={event.severity ?? event.sender}>{event.event}</span> {event.name}
        </h2>
        {event.detail && event.meters.length === 0 && <p class="lead">{paint(event.detail)}</p>}
        <Facts facts={event.facts} />
        <div class="actions">
          {target.path !== undefined && (
            <Link class="button" to={target} view="device">
              Show element
            </Link>
          )}
          {message && (
            <Link class="button" to={target} view="bytes">
              Show bytes
            </Link>
          )}
          {(['request', 'answer'] as const).map(
            (part) =>
              event[part] && (
                <button key={part} type="button" onClick={() => change({ ...NO_TARGET, ...event[part] })}>
                  Show {part}
                </button>
              ),
          )}
        </div>
        {event.meters.length > 0 && <Facts facts={event.meters} />}
      </section>
      {message && <MessageBytes message={message} offset={address.offset ?? target.offset} />}
    </Split>
  );
}

export function EventsView({ summary }: { summary: Summary }): VNode {
  const { address, change, go } = useContext(Navigated);
  const { text, sender, kind, from, to, shows = summary.shows.join() } = address;
  const event = useAnswer('event', [{ event: address.event, message: address.message }]);
  const query = { text, sender, kind, from, to, shows };
  const empty =
    Object.keys(summary.events).length > 0 ? (
      <>
        No event passes the filters.
        <button type="button" onClick={() => change(NO_FILTER)}>
          Clear the filters
        </button>
      </>
    ) : summary.isEmber ? (
      'Nothing happens in this input.'
    ) : (
      'This is not Ember+, so it has no events. Bytes shows any BER.'
    );
  return (
    <>
      <Filters summary={summary} query={query} />
      {summary.messages > 1 && summary.isEmber && <Traffic axis={summary.axis} marker={event?.moment} />}
      <Split name="the events" share={60} isStacked>
        <List
          list={['events', query]}
          label="Events"
          columns={eventColumns(summary, true)}
          selected={address.event ?? event?.id}
          empty={empty}
          onSelect={({ target }) => change({ ...NO_TARGET, ...target })}
          onOpen={({ target }) => target.message !== undefined && go(leadTo(target, 'bytes'))}
        />
        {event && <Inspector event={event} />}
      </Split>
    </>
  );
}

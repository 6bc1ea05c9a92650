/** Events: the log under its timeline, and below it the selected event with its bytes. */
import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { counted, grouped } from '../../base/words.js';
import {
  type EventDetails,
  type EventQuery,
  type EventRow,
  QUIET_EVENTS,
  type Summary,
  type Target,
} from '../protocol.js';
import { Navigated, NO_FILTER, NO_TARGET } from './address.js';
import { MessageBytes } from './bytes-view.js';
import { useAnswer, Worked } from './client.js';
import { type Column, List } from './list.js';
import { Facts, Link, leadTo, paint, SaveButton, Search, Split } from './parts.js';
import { Traffic } from './traffic.js';

const CHANGES = 'set,value,update,connect,connection,invoke,result,online,offline';

export function eventColumns({ axis }: Summary, hasElement: boolean): (Column<EventRow> | false)[] {
  const sender = ({ sender, address }: EventRow): VNode => (
    <>
      <span class={sender}>{sender}</span> <span class="dim">{address}</span>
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
  const { events, links, troubles } = summary;
  const devices = [...new Set(links.map(({ device }) => device))].filter((device) => device);
  const total = useAnswer('rows', [['events', query], 0, 0])?.total;
  const shows = query.shows?.split(',').filter((name) => name) ?? [];
  const toggle = (name: string): string =>
    (shows.includes(name) ? shows.filter((other) => other !== name) : [...shows, name]).join();
  return (
    <div class="bar filters">
      <Search
        label="Filter by words, #message, time or selector"
        value={query.text}
        onChange={(text) => change({ text })}
      />
      <select
        aria-label="Sender"
        value={query.sender ?? ''}
        onChange={({ currentTarget }) => change({ sender: currentTarget.value || undefined })}
      >
        <option value="">Both senders</option>
        <option value="consumer">Consumer</option>
        <option value="provider">Provider</option>
      </select>
      {devices.length > 1 && (
        <select
          aria-label="Provider"
          value={query.device ?? ''}
          onChange={({ currentTarget }) => change({ device: currentTarget.value || undefined, link: undefined })}
        >
          <option value="">All devices</option>
          {devices.map((device) => (
            <option key={device}>{device}</option>
          ))}
        </select>
      )}
      {links.length > 1 && (
        <select
          aria-label="Connection"
          value={query.link ?? ''}
          onChange={({ currentTarget: { value } }) => change({ link: value ? Number(value) : undefined })}
        >
          <option value="">All connections</option>
          {links.map(
            ({ title, device }, link) =>
              (query.device ?? device) === device && (
                <option key={title} value={link}>
                  {title}
                </option>
              ),
          )}
        </select>
      )}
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
      <span class="grow dim" role="status">
        {total !== undefined && counted(total, 'event')}
      </span>
      <button
        type="button"
        disabled={troubles === 0}
        aria-pressed={query.problems !== undefined}
        onClick={() => change({ problems: query.problems ? undefined : 'only' })}
      >
        Problems <span class={troubles > 0 ? 'count alarm' : 'count'}>{grouped(troubles)}</span>
      </button>
      <SaveButton label="Save as CSV" name="events.csv" bytes={(client) => client.ask('table', ['events', query])} />
    </div>
  );
}

function Inspector({ event, query }: { event: EventDetails; query: EventQuery }): VNode {
  const { address, go } = useContext(Navigated);
  const { client } = useContext(Worked);
  const { target } = event;
  /** The filters stay, unless they hide it. */
  async function show(other: Target): Promise<void> {
    const isListed = (await client.ask('reveal', ['events', query], other.event ?? -1)) >= 0;
    const shows = event.event.startsWith('keepAlive') ? `${query.shows},keepAlives` : query.shows;
    go(isListed ? { ...NO_TARGET, ...other } : { ...leadTo(other), shows });
  }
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
                <button key={part} type="button" onClick={() => show(event[part] as Target)}>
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
  const { text, sender, kind, from, to, problems, link, device, shows = summary.shows.join() } = address;
  const event = useAnswer('event', [{ event: address.event, message: address.message }]);
  const query = { text, sender, kind, from, to, problems, link, device, shows };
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
        {event && <Inspector event={event} query={query} />}
      </Split>
    </>
  );
}

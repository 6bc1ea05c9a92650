/** Answers the page's questions about one recording, from as much of it as has been read. */

import { copyOf } from '../../base/bytes.js';
import { csvOutput } from '../../formats/csv-results.js';
import { forTerminal } from '../../formats/escape.js';
import { Printer } from '../../formats/printer.js';
import { type FigureLine, figuresOf, titleOf } from '../../formats/text/stats-text.js';
import type { DeviceElement } from '../../model/device/element.js';
import { summaryRecord } from '../../results/summary-record.js';
import type { ConnectionRow, EventQuery, ListRef, MessageRow, Questions, Summary, Target } from '../protocol.js';
import type { Recording } from '../recording/recording.js';
import { crosspointsOf, elementDetails, historyOf } from './element-details.js';
import { ElementList, ElementTree } from './element-list.js';
import { EventFilter } from './event-filter.js';
import { type Connection, EventIndex } from './event-index.js';
import { EventList, eventDetails } from './event-list.js';
import { ItemList } from './item-list.js';
import { type Listing, numbered, Recent } from './listing.js';
import { MessageIndex } from './message-index.js';
import { style } from './painting.js';
import { Search } from './search.js';
import { Verdict } from './verdict.js';

const SHOWN_PROBLEMS = 100;
const LISTED_LINKS = 500;

export interface Progress {
  readonly name: string;
  readonly done: number;
}

export class Exploration {
  private readonly index: MessageIndex;
  private readonly eventIndex: EventIndex;
  private readonly verdict: Verdict;
  private readonly eventLists = new Recent<EventList>(4);
  private readonly itemLists = new Recent<ItemList>(2);
  private elementLists = new Recent<ElementList>(3);
  private tree: ElementTree | undefined = undefined;
  /** The tree is laid out again only after the input has been read for some times as long as that takes. */
  private treeLastsUntil = 0;
  private isRead = false;

  constructor(private readonly recording: Recording) {
    this.index = new MessageIndex(recording);
    this.eventIndex = new EventIndex(this.index);
    this.verdict = new Verdict(this.eventIndex);
  }

  /** The work that is left, in steps of one message. */
  *work(): Generator<Progress, void> {
    const { recording, eventIndex, verdict } = this;
    for (const index of recording.play(eventIndex)) {
      yield { name: 'Reading', done: index / recording.count };
      eventIndex.current = index;
    }
    eventIndex.finish();
    this.isRead = true;
    this.treeLastsUntil = 0;
    this.currentTree();
    for (const index of recording.play(verdict)) yield { name: 'Checking', done: index / recording.count };
    verdict.finish();
  }

  summary(): Summary {
    const { recording, eventIndex, index } = this;
    const { settings, count } = recording;
    const { found } = this.verdict;
    const isEmber =
      count === 0 ||
      eventIndex.devices.length > 0 ||
      recording.sourceOf(0).link !== undefined ||
      recording.message(0).payload.dialect.isGlow;
    const connections = this.connections();
    const errors = found?.filter(({ severity }) => severity === 'error').length ?? 0;
    return {
      command:
        settings.command ?? (count > 0 && recording.sourceOf(0).link !== undefined && count > 1 ? 'log' : 'dump'),
      inputs: recording.inputs.map(forTerminal),
      isNarrowed: settings.unanswered !== undefined,
      isEmber,
      shows: settings.shows ?? [],
      messages: count,
      bytes: recording.payloads.length,
      elements: this.tree?.count ?? 0,
      connections: connections.length,
      links: connections.slice(0, LISTED_LINKS).map(({ stats: { link, input } }) => ({
        title: forTerminal(
          link?.labels ? `${link.labelOf('consumer')} ${style.to} ${link.labelOf('provider')}` : input,
        ),
        device: link?.labelOf('provider') ?? '',
      })),
      troubles: eventIndex.troubles,
      events: eventIndex.counts,
      findings: found && { error: errors, warning: found.length - errors },
      axis: index.axis,
      problems: index.problems.slice(0, SHOWN_PROBLEMS),
    };
  }

  readonly answers: Questions = {
    rows: (list, wanted, count) => {
      const listing = this.listing(list);
      const { size: total, start = 0 } = listing;
      const first = Math.min(wanted, total);
      return {
        total,
        start,
        first,
        rows: Array.from({ length: Math.min(count, total - first) }, (_, at) => listing.row(first + at)),
      };
    },
    reveal: (list, id) => this.listing(list).reveal(id),
    fold: (list, ...how) => this.listing(list).fold?.(...how) ?? -1,
    event: ({ event, message }) => {
      const { eventIndex } = this;
      const id = event ?? eventIndex.firstEvents[message === undefined ? -1 : this.index.find(message)];
      return id in eventIndex.entries ? eventDetails(eventIndex, id) : undefined;
    },
    traffic: (from, to, parts) => this.index.traffic(from, to, parts, this.eventIndex.faults),
    element: (path) => this.about(path, (element) => elementDetails(this.eventIndex, element)),
    crosspoints: (path) => this.about(path, crosspointsOf),
    history: (path, from, to) => this.about(path, (element) => historyOf(this.eventIndex, element, from, to)),
    message: (id) => {
      const { index, recording } = this;
      const at = id === undefined ? Math.min(recording.count - 1, 0) : index.find(id);
      if (at < 0) return undefined;
      const event = this.eventIndex.firstEvents[at];
      const [heading, remarks] = [index.headingOf(at), index.remarksOf(at).slice(0, SHOWN_PROBLEMS)];
      return {
        ...this.messageRow(at),
        origin: recording.columns.origin[at],
        heading,
        remarks,
        event: event < 0 ? undefined : event,
      };
    },
    bytes: (message, from, to) => {
      const at = this.index.find(message);
      const [bytes, origin] = [this.recording.bytesOf(at), this.recording.columns.origin[at]];
      return {
        from,
        bytes: copyOf(bytes, from - origin, to - origin),
        faults: this.items(message).faults(from, to),
      };
    },
    item: (message, offset) => this.items(message).details(offset),
    subtree: (message, offset) => this.items(message).subtree(offset),
    table: (list) => {
      const [listing, out] = [this.listing(list), new Printer()];
      const output = csvOutput(out, listing instanceof EventList ? 'log' : 'tree', {});
      if (listing instanceof EventList) for (const event of listing.events()) output.event(event);
      if (listing instanceof ElementList)
        output.trees(
          this.eventIndex.devices.map((device) => [
            device,
            listing.elements.flatMap((element) =>
              element.root === device.root && element.depth > 0
                ? { element, children: [], isAncestor: false, omitted: 0 }
                : [],
            ),
          ]),
        );
      return copyOf(out.toBytes());
    },
  };

  private about<Answer>(path: string, answer: (element: DeviceElement) => Answer): Answer | undefined {
    const element = this.eventIndex.elementAt(path);
    return element && answer(element);
  }

  private listing([name, query]: ListRef): Listing {
    const { eventIndex, index, verdict } = this;
    const key = JSON.stringify(query);
    switch (name) {
      case 'events':
        // What a search takes for a name depends on the names that are known.
        return this.eventLists.of(`${this.isRead} ${key}`, () => {
          const filter = new EventFilter(
            query.text ?? '',
            eventIndex.devices.map(({ root }) => root),
          );
          const link = query.link === undefined ? undefined : this.connections()[query.link]?.stats.link;
          return new EventList(eventIndex, query, filter, this.search({ text: filter.words }), link);
        });
      case 'elements': {
        const tree = this.currentTree();
        return this.elementLists.of(key, () => new ElementList(eventIndex, tree, this.search(query)));
      }
      case 'messages':
        return { size: this.recording.count, row: (at) => this.messageRow(at), reveal: (id) => index.find(String(id)) };
      case 'items':
        return this.items(query.message);
      case 'findings':
        return numbered(verdict.found?.length ?? 0, (id) => verdict.row(id, query.isWhole));
      case 'connections': {
        const connections = this.connections();
        return numbered(connections.length, (id) => this.connectionRow(id, connections[id]));
      }
    }
  }

  private search({ text = '' }: EventQuery): Search | undefined {
    const isInName = (pattern: RegExp): boolean => {
      for (const { label } of this.eventIndex.descriptions.keys()) if (pattern.test(label)) return true;
      return false;
    };
    return text.trim() ? new Search(text, isInName) : undefined;
  }

  private currentTree(): ElementTree {
    const start = performance.now();
    if (this.tree !== undefined && start < this.treeLastsUntil) return this.tree;
    const [earlier, tree] = [this.tree, new ElementTree(this.eventIndex)];
    this.treeLastsUntil = this.isRead ? Number.POSITIVE_INFINITY : start + 5 * (performance.now() - start);
    // What the user has opened stays open while only values change.
    if (tree.count !== earlier?.count) this.elementLists = new Recent(3);
    this.tree = tree;
    return tree;
  }

  private items(id: string): ItemList {
    const at = this.index.find(id);
    return this.itemLists.of(at, () => new ItemList(this.eventIndex, at));
  }

  private messageRow(at: number): MessageRow {
    const { recording, eventIndex, index } = this;
    const message = recording.message(at);
    const event = eventIndex.entries[eventIndex.firstEvents[at]]?.event;
    const { identifier, path = '' } = event?.element ?? {};
    const about = event ? `${event.event} ${identifier ?? path}` : message.kind === 'ber' ? 'BER' : message.kind;
    return {
      id: index.idOf(at),
      severity: eventIndex.damaged.has(at) ? 'error' : index.remarksOf(at)[0]?.severity,
      clock: index.clockOf(message, 3),
      sender: message.sender,
      size: recording.columns.size[at],
      about: forTerminal(recording.inputs.length > 1 && message.link === undefined ? message.input : about),
    };
  }

  private connections(): Connection[] {
    return [...this.eventIndex.connections.values()].filter(
      ({ stats: { sides, damage } }) => sides.consumer.messages + sides.provider.messages + damage.size > 0,
    );
  }

  private connectionRow(id: number, { stats, leads }: Connection): ConnectionRow {
    const { eventIndex } = this;
    const summary = summaryRecord(stats);
    const targetOf = ({ message, path }: FigureLine): Target | undefined => {
      const place = { input: stats.input, number: message };
      const found =
        message && eventIndex.seek(place, (event) => event.place.number === message && event.element?.path === path);
      const [element] = stats.busiest(summary.busiest.length).find(([each]) => each.path === path) ?? [];
      return found === undefined ? element && { path: eventIndex.pathOf(element) } : eventIndex.targetOf(found);
    };
    const figures = Array.from(figuresOf(summary, style, false), ([label, lines]) => ({
      label,
      lines: lines.map((line) => ({
        text: line.text,
        target: label in leads ? eventIndex.targetOf(leads[label]) : targetOf(line),
      })),
    }));
    return {
      id,
      title: titleOf(summary, style),
      messages: stats.sides.consumer.messages + stats.sides.provider.messages,
      figures,
    };
  }
}

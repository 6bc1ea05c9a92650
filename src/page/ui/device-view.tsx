/** Device: the tree as the input leaves it, and beside it the selected element with all that happened to it. */
import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { counted, grouped } from '../../base/words.js';
import type { ElementDetails, ElementRow, EventRow, Summary } from '../protocol.js';
import { Navigated, NO_TARGET } from './address.js';
import { useAnswer } from './client.js';
import { eventColumns } from './events-view.js';
import { HistoryPlot } from './history-plot.js';
import { type Column, List } from './list.js';
import { MatrixGrid } from './matrix-grid.js';
import { CopyButton, Facts, isLong, Link, leadTo, paint, SaveButton, Search, Split } from './parts.js';

const COLUMNS: Column<ElementRow>[] = [
  {
    title: 'Element',
    name: 'label',
    isOutline: true,
    cell: ({ kind, label }) => (
      <>
        <span class={`icon icon-${kind}`} title={kind} />
        <span class="clipped">{label}</span>
      </>
    ),
  },
  { title: 'Value', name: 'value', cell: ({ value }) => paint(value) },
  { title: 'Path', name: 'path', cell: ({ path }) => path },
];

const CHANGES_COLUMN: Column<ElementRow> = {
  title: 'Changes',
  name: 'changes',
  cell: ({ changes }) => changes > 0 && <span class="count">{grouped(changes)}</span>,
};

const BYTES_COLUMN: Column<EventRow> = {
  title: 'Show',
  name: 'link',
  cell: ({ target }) => (
    <Link to={target} view="bytes" tabIndex={-1}>
      bytes
    </Link>
  ),
};

function ElementSheet({ element, summary }: { element: ElementDetails; summary: Summary }): VNode {
  const { address, change, go } = useContext(Navigated);
  const { id: path, described } = element;
  const matrix = useAnswer('crosspoints', element.kind === 'matrix' ? [path] : undefined);
  return (
    <section class="pane" aria-label="Selected element">
      <div class="bar">
        <span class={`icon icon-${element.kind}`} title={element.kind} />
        <h2 class="clipped">{element.name}</h2>
        <span class="grow dim">{element.path}</span>
        {described && (
          <Link class="button" to={{ ...described, path }} view="bytes">
            Show bytes
          </Link>
        )}
        {element.path && <CopyButton label="Copy selector" text={element.path} />}
      </div>
      <Split name={`the ${element.kind}`} share={element.kind === 'matrix' ? 76 : 55} isStacked>
        <div class="pane">
          {element.kind === 'parameter' && <p class="reading clipped">{paint(element.value)}</p>}
          <div class="sheet fields">
            <Facts facts={element.fields.toSorted(([, a], [, b]) => Number(isLong(a)) - Number(isLong(b)))} />
          </div>
          {matrix && (
            <MatrixGrid
              matrix={matrix}
              only={address.target}
              onOnly={summary.messages > 1 ? (target) => change({ target }) : undefined}
            />
          )}
          {element.kind === 'parameter' && summary.messages > 1 && <HistoryPlot path={path} axis={summary.axis} />}
        </div>
        {summary.messages > 1 && (
          <List
            list={['events', { path, target: address.target }]}
            label="Events of this element"
            columns={[...eventColumns(summary, false), BYTES_COLUMN]}
            selected={address.event}
            empty="No event is about this element."
            onSelect={({ target }) => change({ ...target, path })}
            onOpen={({ target }) => go(leadTo(target, 'bytes'))}
          />
        )}
      </Split>
    </section>
  );
}

export function DeviceView({ summary }: { summary: Summary }): VNode {
  const { address, change } = useContext(Navigated);
  const { path, find } = address;
  const element = useAnswer('element', path === undefined ? undefined : [path]);
  const none = summary.isEmber
    ? 'No provider describes an element here.'
    : 'This is not Ember+, so it has no device. Bytes shows any BER.';
  return (
    <Split name="the tree" share={45}>
      <div class="pane">
        <div class="bar filters">
          <Search label="Search by name, number or value" value={find} onChange={(text) => change({ find: text })} />
          <span class="grow dim">{counted(summary.elements, 'element')}</span>
          <SaveButton
            label="Save as CSV"
            name="tree.csv"
            bytes={(client) => client.ask('table', ['elements', { text: find }])}
          />
        </div>
        <List
          list={['elements', { text: find }]}
          label="Device"
          columns={[...COLUMNS, summary.messages > 1 && CHANGES_COLUMN]}
          selected={path}
          empty={summary.elements > 0 ? 'No element matches.' : none}
          onSelect={({ id }) => change({ ...NO_TARGET, path: id, target: undefined })}
        />
      </div>
      {element ? (
        <ElementSheet key={element.id} element={element} summary={summary} />
      ) : (
        summary.elements > 0 && <div class="blank">Select an element to see its fields and what happened to it.</div>
      )}
    </Split>
  );
}

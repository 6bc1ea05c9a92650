/** Findings and figures: what `check` and `stats` say, each with a link to its place. */
import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { counted, grouped } from '../../base/words.js';
import type { ConnectionRow, FindingRow, Summary, Target } from '../protocol.js';
import { Navigated } from './address.js';
import { useAnswer } from './client.js';
import { type Column, List } from './list.js';
import { Facts, Link, leadTo, paint, Split } from './parts.js';

const placeText = ({ message, offset }: Target): string =>
  [message !== undefined && `#${message}`, offset !== undefined && `@${offset}`].filter((part) => part).join(' ');

const bytesLink = (target: Target, tabIndex?: number): VNode => (
  <Link to={target} tabIndex={tabIndex}>
    {target.event === undefined ? placeText(target) : `near ${placeText(target)}`}
  </Link>
);

const FINDING_COLUMNS: Column<FindingRow>[] = [
  { title: 'Severity', name: 'severity', cell: ({ severity }) => <span class={severity}>{severity}</span> },
  { title: 'Rule', name: 'rule', cell: ({ rule }) => rule },
  { title: 'Finding', name: 'detail', cell: ({ text }) => text },
  { title: 'Times', name: 'size', cell: ({ count }) => grouped(count) },
  { title: 'First at', name: 'place', cell: ({ places }) => bytesLink(places[0].target, -1) },
];

const CONNECTION_COLUMNS: Column<ConnectionRow>[] = [
  { title: 'Connection', name: 'detail', cell: ({ title }) => title },
  { title: 'Messages', name: 'place', cell: ({ messages }) => grouped(messages) },
];

function FindingSheet({ finding }: { finding: FindingRow }): VNode {
  const { severity, rule, facts, places, count } = finding;
  return (
    <section class="sheet" aria-label="Selected finding">
      <h2>
        <span class={severity}>{severity}</span> {rule}
      </h2>
      <Facts facts={facts} />
      <h3>
        {count > places.length ? `The first ${places.length} of ${grouped(count)} places` : counted(count, 'place')}
      </h3>
      <div class="places">
        {places.map(({ target, name, text, ...duty }) => (
          <>
            <span>{bytesLink(target)}</span>
            <span>
              {name && (
                <Link to={target} view="device">
                  {name}
                </Link>
              )}
            </span>
            <span>
              {text}
              {(['request', 'answer'] as const).map(
                (part) =>
                  duty[part] && <Link key={part} class="part" to={duty[part]}>{`${part} #${duty[part].message}`}</Link>,
              )}
            </span>
          </>
        ))}
      </div>
    </section>
  );
}

function Findings({ summary }: { summary: Summary }): VNode {
  const { address, change, go } = useContext(Navigated);
  const { finding: id = 0 } = address;
  const finding = useAnswer('rows', [['findings', { isWhole: true }], id, 1])?.rows[0] as FindingRow | undefined;
  const { findings, isNarrowed } = summary;
  return (
    <>
      <div class="bar">
        <h2>Findings</h2>
        <span class="dim">
          {findings && `${counted(findings.error, 'error')}, ${counted(findings.warning, 'warning')}`}
          {isNarrowed && ', in the part of the input that this page holds'}
        </span>
      </div>
      <Split name="the findings" share={50} isStacked>
        <List
          list={['findings', {}]}
          label="Findings"
          columns={FINDING_COLUMNS}
          selected={id}
          empty={<span class="good">No rule is broken.</span>}
          onSelect={(row) => change({ finding: row.id })}
          onOpen={({ places: [{ target }] }) => target.message !== undefined && go(leadTo(target))}
        />
        {finding && <FindingSheet finding={finding} />}
      </Split>
    </>
  );
}

function Figures({ summary }: { summary: Summary }): VNode {
  const { address, change } = useContext(Navigated);
  const { connection: id = 0 } = address;
  const connection = useAnswer('rows', [['connections', {}], id, 1])?.rows[0] as ConnectionRow | undefined;
  return (
    <>
      <div class="bar">
        <h2>Figures</h2>
        <span class="dim clipped">{connection?.title}</span>
      </div>
      <Split name="the connections" share={22} isStacked>
        {summary.connections > 1 && (
          <List
            list={['connections', {}]}
            label="Connections"
            columns={CONNECTION_COLUMNS}
            selected={id}
            empty=""
            onSelect={(row) => change({ connection: row.id })}
          />
        )}
        <section class="sheet" aria-label="Figures">
          <dl class="facts figures">
            {connection?.figures.map(({ label, lines }) => (
              <>
                <dt>{label}</dt>
                <dd>
                  {lines.map(({ text, target }) => (
                    <div key={text}>{target ? <Link to={target}>{paint(text)}</Link> : paint(text)}</div>
                  ))}
                </dd>
              </>
            ))}
          </dl>
        </section>
      </Split>
    </>
  );
}

export function FindingsView({ summary }: { summary: Summary }): VNode {
  return (
    <Split name="findings and figures" share={summary.command === 'stats' ? 50 : 62}>
      <Findings summary={summary} />
      <Figures summary={summary} />
    </Split>
  );
}

/** A parameter over time: what was reported as a line, and what was asked for as rings. */
import type { VNode } from 'preact';
import { useContext, useMemo, useState } from 'preact/hooks';
import uPlot from 'uplot';
import type { Axis, History } from '../protocol.js';
import { Navigated } from './address.js';
import { useAnswer } from './client.js';
import { colour, momentText, Plot, type Range, WHOLE_STEPS } from './plot.js';

function lookOf({ names }: History): ReturnType<Parameters<typeof Plot>[0]['look']> {
  const [reported, requested] = [(): string => colour('provider'), (): string => colour('consumer')];
  const values: uPlot.Axis['values'] = (_, numbers) => numbers.map((number) => names?.get(number)?.slice(0, 12) ?? '');
  return {
    series: [
      {
        stroke: reported,
        width: 1.5,
        spanGaps: true,
        paths: uPlot.paths.stepped?.({ align: 1 }),
        points: { size: 5, fill: reported },
      },
      { stroke: requested, paths: () => null, points: { show: true, size: 10, width: 1.5, fill: 'transparent' } },
    ],
    scales: names ? { y: { range: (_, least, most) => [(least ?? 0) - 0.4, (most ?? 0) + 0.4] } } : {},
    axis: { size: names ? 84 : 60, space: 24, ...(names && { incrs: WHOLE_STEPS, values }) },
  };
}

export function HistoryPlot({ path, axis }: { path: string; axis: Axis }): VNode | null {
  const { address, change } = useContext(Navigated);
  const [zoom, setZoom] = useState<Range>();
  const [at = -1, setAt] = useState<number>();
  const range = zoom ?? [axis.from, axis.to];
  const history = useAnswer('history', [path, ...range]);
  const event = useAnswer('event', address.event === undefined ? undefined : [{ event: address.event }]);
  // The last report holds to the end of the input.
  const data = useMemo((): uPlot.AlignedData => {
    const { moments = [], reports = [], requests = [] } = history ?? {};
    const last = reports.findLast((value) => value !== null) ?? null;
    return [
      [...moments, 2 * axis.to - axis.from],
      [...reports, last],
      [...requests, null],
    ];
  }, [history]);
  if (history === undefined) return null;
  return (
    <section class="history">
      <div class="caption">
        <span class="key line provider">Reported</span>
        <span class="key ring consumer">Requested</span>
        <span class="grow" />
        <span>
          {at in history.texts
            ? `${momentText(axis, history.moments[at])} · ${history.texts[at]}`
            : 'Drag or scroll to zoom'}
        </span>
        {zoom && (
          <button type="button" onClick={() => setZoom(undefined)}>
            Show all
          </button>
        )}
      </div>
      <Plot
        label={`History of ${history.moments.length} values`}
        {...{ axis, range, data }}
        look={() => lookOf(history)}
        marker={event?.moment}
        onZoom={setZoom}
        onPoint={setAt}
        onPick={(index) => change({ ...history.targets[index], path })}
      />
    </section>
  );
}

/** The timeline above the events. Zooming it narrows the list. */
import type { VNode } from 'preact';
import { useContext, useMemo, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { byteSize, counted, grouped } from '../../base/words.js';
import type { Role } from '../../codec/message.js';
import type { Axis } from '../protocol.js';
import { Navigated } from './address.js';
import { useAnswer } from './client.js';
import { colour, momentText, Plot, type Range, WHOLE_STEPS } from './plot.js';

const PARTS = 240;
/** Of the highest bar, so that a lone message beside a flood can be seen. */
const LEAST_BAR = 0.04;

function look(): ReturnType<Parameters<typeof Plot>[0]['look']> {
  const bars = (name: string): uPlot.Series => ({
    fill: () => colour(name),
    width: 0,
    points: { show: false },
    paths: uPlot.paths.bars?.({ size: [0.8, Number.POSITIVE_INFINITY] }),
  });
  const faults = { show: true, size: 7, width: 0, fill: () => colour('error') };
  return {
    series: [bars('provider-fill'), bars('consumer-fill'), { scale: 'faults', paths: () => null, points: faults }],
    scales: { y: { range: (_, __, most) => [0, Math.max(most ?? 0, 1) * 1.15] }, faults: { range: [0, 1] } },
    axis: { size: 60, space: 22, incrs: WHOLE_STEPS, values: (_, counts) => counts.map(grouped) },
  };
}

export function Traffic({ axis, marker }: { axis: Axis; marker: number | undefined }): VNode {
  const { address, change } = useContext(Navigated);
  const range: Range = [address.from ?? axis.from, address.to ?? axis.to];
  const parts = axis.unit === 'message' ? Math.min(PARTS, Math.max(range[1] - range[0], 1)) : PARTS;
  const traffic = useAnswer('traffic', [...range, parts]);
  const [at, setAt] = useState<number>();
  // Without times, each message has a moment of its own, and only their sizes differ.
  const measure = axis.unit === 'message' ? 'bytes' : 'messages';
  const data = useMemo((): uPlot.AlignedData => {
    const { moments = [], faults = [] } = traffic ?? {};
    const { consumer = [], provider = [] } = traffic?.[measure] ?? {};
    const both = provider.map((count, index) => count + consumer[index]);
    const least = Math.max(...both) * LEAST_BAR;
    const bars = (counts: number[]): (number | null)[] =>
      counts.map((count) => (count > 0 ? Math.max(count, least) : null));
    return [moments, bars(both), bars(consumer), faults.map((count) => (count > 0 ? 1 : null))];
  }, [traffic]);
  const zoom = (to?: Range): void => change({ from: to?.[0], to: to?.[1] });
  const isZoomed = address.from !== undefined || address.to !== undefined;
  const sum = (sides: Record<Role, number[]>, part: number): number => sides.consumer[part] + sides.provider[part];
  const reading =
    traffic?.moments[at ?? -1] !== undefined && at !== undefined
      ? `${momentText(axis, traffic.moments[at])} · ${counted(sum(traffic.messages, at), 'message')} · ${byteSize(sum(traffic.bytes, at))}`
      : isZoomed
        ? range.map((moment) => momentText(axis, moment)).join(' to ')
        : 'Drag or scroll to zoom';
  return (
    <section class="traffic">
      <div class="caption">
        <span class="key consumer">Consumer {measure}</span>
        <span class="key provider">Provider {measure}</span>
        <span class="key dot error">Damage or no answer</span>
        <span class="grow" />
        <span>{reading}</span>
        {isZoomed && (
          <button type="button" onClick={() => zoom()}>
            Show all
          </button>
        )}
      </div>
      <Plot label="Traffic" {...{ axis, range, data, look, marker }} onZoom={zoom} onPoint={setAt} />
    </section>
  );
}

/** A uPlot chart over time that fills its place, follows the colour scheme, and zooms by drag, wheel and key. */
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { formatClock } from '../../base/timestamp.js';
import { grouped } from '../../base/words.js';
import type { Axis } from '../protocol.js';
import { clamp, useSize } from './scroller.js';

export type Range = readonly [from: number, to: number];

interface Props {
  readonly label: string;
  readonly axis: Axis;
  readonly range: Range;
  readonly data: uPlot.AlignedData;
  /** Read when the chart is made. */
  look(): { readonly series: uPlot.Series[]; readonly scales: uPlot.Scales; readonly axis: uPlot.Axis };
  /** A moment to draw a line at. */
  readonly marker?: number | undefined;
  /** Without a range, the whole is wanted. */
  onZoom(range?: Range): void;
  onPoint(index: number | undefined): void;
  onPick?(index: number): void;
}

const SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400, 604_800, 2.6e6, 3.2e7];
const decades = (count: number): number[] =>
  Array.from({ length: count * 3 }, (_, n) => [1, 2, 5][n % 3] * 10 ** Math.floor(n / 3));
const TIME_STEPS = [...decades(6), ...SECONDS.map((seconds) => seconds * 1e6)];
export const WHOLE_STEPS = decades(16);
const KEY_ZOOMS: Readonly<Record<string, readonly [factor: number, shift: number]>> = {
  '+': [0.5, 0],
  '=': [0.5, 0],
  '-': [2, 0],
  ArrowLeft: [1, -0.25],
  ArrowRight: [1, 0.25],
};

export const colour = (name: string): string => getComputedStyle(document.body).getPropertyValue(`--${name}`);

/** A capture's times are on the local clock, as in the lists. */
export function momentText({ unit, days }: Axis, moment: number, step = 1000): string {
  if (unit === 'message') return `#${grouped(Math.round(moment))}`;
  const local = unit === 'date' ? moment - new Date(moment / 1000).getTimezoneOffset() * 60e6 : moment;
  const day = days?.[0] === days?.[1] ? '' : `${new Date(local / 1000).toISOString().slice(5, 10)} `;
  return day + formatClock(Math.round(local), step >= 1e6 ? 0 : step >= 1000 ? 3 : 6).replace(/\.$/, '');
}

export function Plot(props: Props): VNode {
  const ref = useRef<HTMLDivElement>(null);
  const { width, height } = useSize(ref);
  const [chart, setChart] = useState<uPlot>();
  const latest = useRef(props);
  latest.current = props;

  function zoom(factor: number, shift: number, pivot = 0.5): void {
    const { axis, range, onZoom } = latest.current;
    const [from, to] = range;
    const span = Math.max((to - from) * factor, axis.unit === 'message' ? 4 : 100);
    const start = clamp(from + (to - from - span) * pivot + span * shift, axis.from, axis.to - span);
    onZoom(span >= axis.to - axis.from ? undefined : [Math.floor(start), Math.ceil(start + span)]);
  }

  function drawMarker(plot: uPlot): void {
    const { marker, range } = latest.current;
    if (marker === undefined || marker < range[0] || marker > range[1]) return;
    plot.ctx.fillStyle = colour('text');
    plot.ctx.fillRect(Math.round(plot.valToPos(marker, 'x', true)), plot.bbox.top, devicePixelRatio, plot.bbox.height);
  }

  function takeSelection(plot: uPlot): void {
    const { left, width: size } = plot.select;
    if (size < 4) return;
    latest.current.onZoom([Math.floor(plot.posToVal(left, 'x')), Math.ceil(plot.posToVal(left + size, 'x'))]);
    plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
  }

  useEffect(() => {
    const { series, scales, axis: upright } = props.look();
    const common: uPlot.Axis = {
      font: `11px ${getComputedStyle(document.body).fontFamily}`,
      stroke: () => colour('dim'),
      grid: { stroke: () => colour('rule'), width: 1 },
      ticks: { show: false },
      gap: 4,
    };
    const across: uPlot.Axis = {
      size: 22,
      space: 120,
      incrs: props.axis.unit === 'message' ? WHOLE_STEPS : TIME_STEPS,
      splits: (_, __, from, to, step) =>
        Array.from(
          { length: Math.floor(to / step) - Math.ceil(from / step) + 1 },
          (_, n) => (Math.ceil(from / step) + n) * step,
        ),
      values: (_, moments, __, ___, step) => moments.map((moment) => momentText(latest.current.axis, moment, step)),
    };
    const options: uPlot.Options = {
      width: 100,
      height: 100,
      padding: [8, 40, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { setScale: false }, bind: { dblclick: () => () => null } },
      scales: { x: { time: false, range: () => [...latest.current.range] }, ...scales },
      series: [{}, ...series],
      axes: [
        { ...common, ...across },
        { ...common, ...upright },
      ],
      hooks: {
        draw: [drawMarker],
        setSelect: [takeSelection],
        setCursor: [({ cursor }) => latest.current.onPoint(cursor.idx ?? undefined)],
      },
    };
    const plot = new uPlot(options, props.data, ref.current as HTMLElement);
    plot.over.onclick = () => typeof plot.cursor.idx === 'number' && latest.current.onPick?.(plot.cursor.idx);
    plot.over.ondblclick = () => latest.current.onZoom();
    plot.over.onwheel = (event) => {
      event.preventDefault();
      zoom(1.002 ** event.deltaY, event.deltaX / 1000, (plot.cursor.left ?? 0) / plot.over.clientWidth);
    };
    const scheme = matchMedia('(prefers-color-scheme: dark)');
    scheme.onchange = () => plot.redraw();
    setChart(plot);
    return () => {
      scheme.onchange = null;
      plot.destroy();
    };
  }, []);
  useEffect(() => chart?.setSize({ width, height }), [chart, width, height]);
  useEffect(() => chart?.setData(props.data), [chart, props.data, props.marker, ...props.range]);

  function onKeyDown(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in KEY_ZOOMS) zoom(...KEY_ZOOMS[event.key]);
    if (event.key === '0') props.onZoom();
  }

  const label = `${props.label}. Plus and minus zoom, the arrows move, and 0 shows all.`;
  // biome-ignore lint/a11y/noNoninteractiveTabindex: it takes the keys that zoom
  return <div ref={ref} class="plot" role="application" tabIndex={0} aria-label={label} onKeyDown={onKeyDown} />;
}

import { type KeyboardEvent, type PointerEvent, useLayoutEffect, useRef, useState } from 'react';

import { ticksUpTo } from './scale';

export interface Series {
  label: string;
  /** A class that sets `--ink`. */
  ink: string;
  /** One for each point; undefined where there is nothing to measure. */
  values: (number | undefined)[];
}

export interface PlotProps {
  title: string;
  /** Bars are stacked. */
  kind: 'bars' | 'lines';
  points: { name: string; mark: string | false }[];
  series: Series[];
  steps: number[];
  format: (value: number) => string;
  /** In place of the marks, if there is nothing to draw. */
  empty: string;
}

const HEIGHT = 196;
const edge = { top: 10, right: 14, bottom: 24, left: 54 };
const FLOOR = HEIGHT - edge.bottom;
const MARK_WIDTH = 84;
const WIDEST_BAR = 40;

export const formatOr = (format: PlotProps['format'], value: number | undefined) =>
  value === undefined ? '–' : format(value);

function useWidth() {
  const ref = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(entry?.contentRect.width ?? 0));
    if (ref.current) observer.observe(ref.current);
    return () => observer.disconnect();
  }, []);
  return [ref, width] as const;
}

/** To the keyboard and to a screen reader it is a slider along time, whose value is the read-out. */
export function Plot({ title, kind, points, series, steps, format, empty }: PlotProps) {
  const [ref, width] = useWidth();
  const [pointed, setPointed] = useState<number>();
  const last = points.length - 1;
  const current = Math.min(pointed ?? last, last);

  const sumAt = (index: number, among = series) => among.reduce((sum, { values }) => sum + (values[index] ?? 0), 0);
  const heights =
    kind === 'bars'
      ? points.map((_, index) => sumAt(index))
      : series.flatMap(({ values }) => values.map((value) => value ?? 0));
  const most = Math.max(0, ...heights);
  const ticks = ticksUpTo(most, steps);
  const slot = Math.max(0, width - edge.left - edge.right) / Math.max(1, points.length);
  const x = (index: number) => edge.left + (index + 0.5) * slot;
  const y = (value: number) => FLOOR - (value / (ticks.at(-1) ?? 1)) * (FLOOR - edge.top);
  const bar = Math.min(WIDEST_BAR, slot * 0.72);

  const marked = points.flatMap(({ mark }, index) => (mark ? { mark, index } : []));
  const every = Math.ceil(MARK_WIDTH / (slot * ((marked[1]?.index ?? points.length) - (marked[0]?.index ?? 0))));
  const marks = marked.filter((_, place) => (marked.length - 1 - place) % every === 0);
  const readings = series.map(({ label, ink, values }) => ({ label, ink, text: formatOr(format, values[current]) }));

  const point = (index: number) => setPointed(Math.max(0, Math.min(last, index)));
  const follow = ({ clientX, currentTarget }: PointerEvent) =>
    point(Math.floor((clientX - currentTarget.getBoundingClientRect().left - edge.left) / slot));
  function step(event: KeyboardEvent): void {
    const to = {
      ArrowLeft: current - 1,
      ArrowDown: current - 1,
      ArrowRight: current + 1,
      ArrowUp: current + 1,
      Home: 0,
      End: last,
    }[event.key];
    if (event.key === 'Escape') setPointed(undefined);
    if (to === undefined) return;
    event.preventDefault();
    point(to);
  }

  return (
    <div
      ref={ref}
      className="plot"
      style={{ height: HEIGHT }}
      role="slider"
      tabIndex={0}
      aria-label={`${title} over time`}
      aria-valuemin={0}
      aria-valuemax={last}
      aria-valuenow={current}
      aria-valuetext={`${points[current]?.name}: ${readings.map(({ label, text }) => `${label} ${text}`).join(', ')}`}
      onPointerMove={follow}
      onPointerDown={follow}
      onPointerLeave={() => setPointed(undefined)}
      onFocus={() => point(current)}
      onBlur={() => setPointed(undefined)}
      onKeyDown={step}
    >
      {width > 0 && (
        <svg width={width} height={HEIGHT} aria-hidden>
          {pointed !== undefined && (
            <rect className="plot-band" x={x(current) - slot / 2} y={edge.top} width={slot} height={FLOOR - edge.top} />
          )}
          {(most > 0 ? ticks : [0]).map((tick) => (
            <g key={tick}>
              <line x1={edge.left} x2={width - edge.right} y1={y(tick)} y2={y(tick)} />
              <text x={edge.left - 8} y={y(tick) + 4} textAnchor="end">
                {tick === 0 ? 0 : format(tick)}
              </text>
            </g>
          ))}
          {marks.map(({ mark, index }) => (
            <text key={index} x={Math.min(x(index), width - MARK_WIDTH / 2.6)} y={HEIGHT - 5} textAnchor="middle">
              {mark}
            </text>
          ))}
          {series.map(({ label, ink, values }, layer) => (
            <g key={label} className={`plot-marks ${ink}`}>
              {kind === 'lines' ? (
                <Line
                  spots={values.map((value, index) => (value === undefined ? undefined : { x: x(index), y: y(value) }))}
                  pointed={pointed}
                />
              ) : (
                values.map((value = 0, index) => {
                  // One failure among thousands must still show.
                  const height = Math.max(1.5, FLOOR - y(value));
                  return (
                    value > 0 && (
                      <rect
                        key={index}
                        x={x(index) - bar / 2}
                        y={y(sumAt(index, series.slice(0, layer))) - height}
                        width={bar}
                        height={height}
                      />
                    )
                  );
                })
              )}
            </g>
          ))}
          {most === 0 && (
            <text className="plot-empty" x={(edge.left + width) / 2} y={HEIGHT / 2 - 8} textAnchor="middle">
              {empty}
            </text>
          )}
        </svg>
      )}
      {pointed !== undefined && (
        <div
          className="plot-readout"
          style={
            x(current) > width / 2 ? { right: width - x(current) + bar / 2 + 8 } : { left: x(current) + bar / 2 + 8 }
          }
        >
          <strong>{points[current]?.name}</strong>
          {readings.map(({ label, ink, text }) => (
            <span key={label} className={`plot-key ${ink}`}>
              {label} <b>{text}</b>
            </span>
          ))}
        </div>
      )}
    </div>
  );
}

const MOST_DOTS = 31;

/** It breaks where nothing was measured, so a spot with no neighbour needs a dot however many there are. */
function Line({ spots, pointed }: { spots: ({ x: number; y: number } | undefined)[]; pointed: number | undefined }) {
  return (
    <>
      <path
        d={spots.map((spot, index) => (spot ? `${spots[index - 1] ? 'L' : 'M'}${spot.x} ${spot.y}` : '')).join('')}
      />
      {spots.map(
        (spot, index) =>
          spot &&
          (index === pointed || spots.length <= MOST_DOTS || !(spots[index - 1] ?? spots[index + 1])) && (
            <circle key={index} cx={spot.x} cy={spot.y} r={3} />
          ),
      )}
    </>
  );
}

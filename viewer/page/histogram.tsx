import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { LEVELS } from '../../src/contracts/log.js';
import { sum } from '../../src/support/batches.js';
import type { Histogram } from '../api.js';
import { count, dateTime, duration } from './format.js';

const HEIGHT = 100;
/** A lone error among thousands of other logs still gets a bar that can be seen. */
const MIN_BAR = 3;

interface Props {
  readonly histogram: Histogram;
  onZoom(from: number, to: number): void;
}

/**
 * Volume over time, stacked by level. Dragging across it zooms in.
 * It is as tall without data as with it, or its data would push the rows away from under the pointer.
 */
export function HistogramChart({ histogram: { from, bucketMs, buckets }, onZoom }: Props): JSX.Element {
  const [drag, setDrag] = useState<[start: number, end: number]>();
  const peak = Math.max(1, ...buckets.map(sum));
  const paths = LEVELS.map(() => '');
  for (const [x, counts] of buckets.entries()) {
    let y = HEIGHT;
    for (let rank = LEVELS.length - 1; rank >= 0; rank--) {
      const height = counts[rank] ? Math.max(MIN_BAR, ((counts[rank] ?? 0) / peak) * (HEIGHT - 10)) : 0;
      y -= height;
      if (height) paths[rank] += `M${x + 0.1} ${y}h.8v${height}h-.8z`;
    }
  }
  const bucketAt = ({ clientX, currentTarget }: PointerEvent): number => {
    const { left, width } = (currentTarget as Element).getBoundingClientRect();
    return Math.min(Math.max(Math.floor(((clientX - left) / width) * buckets.length), 0), buckets.length - 1);
  };
  const [low = 0, high = 0] = drag?.toSorted((a, b) => a - b) ?? [];

  return (
    <div class="histogram">
      <svg
        role="img"
        viewBox={`0 0 ${buckets.length || 1} ${HEIGHT}`}
        preserveAspectRatio="none"
        onPointerDown={(event) => {
          event.currentTarget.setPointerCapture(event.pointerId);
          setDrag([bucketAt(event), bucketAt(event)]);
        }}
        onPointerMove={(event) => drag && setDrag([drag[0], bucketAt(event)])}
        onPointerCancel={() => setDrag(undefined)}
        onPointerUp={() => {
          if (drag && buckets.length) onZoom(from + low * bucketMs, from + (high + 1) * bucketMs);
          setDrag(undefined);
        }}
      >
        <title>Logs over time, by level. Drag to zoom in.</title>
        {LEVELS.map((level, rank) => (
          <path key={level} class={level} d={paths[rank]} />
        ))}
        {drag && <rect x={low} width={high - low + 1} height={HEIGHT} />}
      </svg>
      <div class="axis">
        {buckets.length > 0 && (
          <>
            <span>{dateTime(from).slice(0, 19)}</span>
            <span>
              up to {count(peak)} per {duration(bucketMs)}
            </span>
            <span>{dateTime(from + bucketMs * buckets.length).slice(0, 19)}</span>
          </>
        )}
      </div>
    </div>
  );
}

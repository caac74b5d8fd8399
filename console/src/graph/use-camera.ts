import { type CoordinateExtent, useReactFlow, useViewportStore, type Viewport } from '@xyflow/react';
import { useEffect, useEffectEvent, useMemo, useRef } from 'react';

import type { Box } from './layout';

export const PADDING = 24;
export const MIN_ZOOM = 0.1;
/** The first view is never smaller than this. What does not fit is reached by panning. */
const READABLE_ZOOM = 0.85;
/** So much of the graph stays in view, however far it is dragged. */
const KEPT_IN_VIEW = 100;

const clamp = (value: number, least: number, most: number) => Math.max(least, Math.min(value, most));

/** Keeps the graph framed until the person moves it, and brings `subject` into view whenever that becomes another. */
export function useCamera(bounds: Box, subject: { key: string; box: Box } | undefined) {
  const flow = useReactFlow();
  const width = useViewportStore((view) => view.width);
  const height = useViewportStore((view) => view.height);
  const zoom = useViewportStore((view) => view.transform[2]);
  const moved = useRef(false);
  const whole = useRef(false);

  function showing(box: Box, view: Viewport): Viewport {
    const along = (offset: number, start: number, size: number, room: number) =>
      clamp(offset, PADDING - start * view.zoom, room - PADDING - (start + size) * view.zoom);
    return { ...view, x: along(view.x, box.x, box.width, width), y: along(view.y, box.y, box.height, height) };
  }

  function firstView(): Viewport {
    const [across, down] = [(width - 2 * PADDING) / bounds.width, (height - 2 * PADDING) / bounds.height];
    const scale = clamp(Math.min(across, down), READABLE_ZOOM, 1);
    const [toLeft, toRight] = [-bounds.x * scale, (bounds.x + bounds.width) * scale];
    const x = across < scale ? Math.min(width / 2, PADDING + toLeft) : (width + toLeft - toRight) / 2;
    const centred = subject ? height / 2 - (subject.box.y + subject.box.height / 2) * scale : PADDING;
    const hidden = subject && (subject.box.y + subject.box.height) * scale > height - 2 * PADDING;
    const y = hidden ? Math.max(centred, height - PADDING - bounds.height * scale) : PADDING;
    return { x: Math.round(x), y: Math.round(y), zoom: scale };
  }

  function fit(): void {
    const scale = Math.min(1, (width - 2 * PADDING) / bounds.width, (height - 2 * PADDING) / bounds.height);
    void flow.setCenter(bounds.x + bounds.width / 2, bounds.height / 2, { zoom: Math.max(scale, MIN_ZOOM) });
  }

  const frame = useEffectEvent(() => {
    if (whole.current) return fit();
    const view = firstView();
    void flow.setViewport(subject ? showing(subject.box, view) : view);
  });
  const follow = useEffectEvent(() => {
    if (subject) void flow.setViewport(showing(subject.box, flow.getViewport()));
  });
  const ready = flow.viewportInitialized && width > 0 && height > 0;
  useEffect(() => {
    if (ready && !moved.current) frame();
  }, [ready, width, height, bounds.x, bounds.width, bounds.height]);
  useEffect(() => {
    if (ready) follow();
  }, [ready, subject?.key]);

  const extent = useMemo((): CoordinateExtent => {
    const [x, y] = [(width - KEPT_IN_VIEW) / zoom, (height - KEPT_IN_VIEW) / zoom];
    return [
      [bounds.x - x, bounds.y - y],
      [bounds.x + bounds.width + x, bounds.y + bounds.height + y],
    ];
  }, [bounds, width, height, zoom]);

  const byHand = (move: () => unknown) => () => {
    moved.current = true;
    move();
  };
  return {
    extent,
    /** If not, the wheel is left to the page. */
    overflows: bounds.height * zoom > height || bounds.width * zoom > width,
    noteMove: (event: unknown) => void (event && (moved.current = true)),
    reveal: (box: Box) => void flow.setViewport(showing(box, flow.getViewport())),
    zoomIn: byHand(() => flow.zoomIn()),
    zoomOut: byHand(() => flow.zoomOut()),
    /** It stays whole as it is edited, or as a panel opens beside it. */
    showAll: () => {
      [whole.current, moved.current] = [true, false];
      fit();
    },
  };
}

import { useRef, type HTMLAttributes } from 'react';
import { panBy, unzoomed, useMosaic, zoomBy } from './store.ts';

/** Digital zoom by wheel and pan by dragging: the attributes for a tile's picture, and the transform for its video. */
export function useZoom(key: string): { zoomed: boolean; transform?: string; handlers: HTMLAttributes<HTMLElement> } {
  const { scale, x, y } = useMosaic((state) => state.zoom[key] ?? unzoomed);
  const last = useRef({ x: 0, y: 0 });
  const zoomed = scale > 1;
  return {
    zoomed,
    transform: zoomed ? `translate(${x * 100}%, ${y * 100}%) scale(${scale})` : undefined,
    handlers: {
      onWheel({ currentTarget, clientX, clientY, deltaY }) {
        const { left, top, width, height } = currentTarget.getBoundingClientRect();
        zoomBy(key, deltaY < 0 ? 1.25 : 0.8, (clientX - left) / width - 0.5, (clientY - top) / height - 0.5);
      },
      onPointerDown({ currentTarget, pointerId, clientX, clientY }) {
        if (zoomed) currentTarget.setPointerCapture(pointerId);
        last.current = { x: clientX, y: clientY };
      },
      onPointerMove({ currentTarget, pointerId, clientX, clientY }) {
        if (!currentTarget.hasPointerCapture(pointerId)) return;
        panBy(
          key,
          (clientX - last.current.x) / currentTarget.clientWidth,
          (clientY - last.current.y) / currentTarget.clientHeight,
        );
        last.current = { x: clientX, y: clientY };
      },
    },
  };
}

import { useRef, type HTMLAttributes } from 'react';
import { useMosaic, type Zoom } from '../media/mosaic-store.ts';

const maxZoom = 8;
const unzoomed: Zoom = { scale: 1, x: 0, y: 0 };

/** The picture always covers the tile as it did unzoomed. */
function setZoom(key: string, { scale, x, y }: Zoom): void {
  const within = (shift: number): number => Math.max((1 - scale) / 2, Math.min((scale - 1) / 2, shift));
  useMosaic.setState(({ zoom }) => ({ zoom: { ...zoom, [key]: { scale, x: within(x), y: within(y) } } }));
}

/** The point at (`atX`, `atY`) from the tile's centre stays where it is. */
export function zoomBy(key: string, factor: number, atX = 0, atY = 0): void {
  const { scale, x, y } = useMosaic.getState().zoom[key] ?? unzoomed;
  const next = Math.min(maxZoom, scale * factor < 1.01 ? 1 : scale * factor);
  setZoom(key, { scale: next, x: atX + ((x - atX) * next) / scale, y: atY + ((y - atY) * next) / scale });
}

export function panBy(key: string, dx: number, dy: number): void {
  const { scale, x, y } = useMosaic.getState().zoom[key] ?? unzoomed;
  setZoom(key, { scale, x: x + dx, y: y + dy });
}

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

import { useRef, useState, type PointerEvent, type ReactNode } from 'react';
import { report } from '../state/notice.ts';
import { drive } from './drive.ts';
import { order } from './store.ts';

/** A shorter drag is a click. */
const minDragPixels = 12;
const wheelMs = 180;

interface Spot {
  x: number;
  y: number;
}

/** Lies over a tile's picture: a click centres, a dragged box is zoomed into, and the wheel zooms. */
export function PictureSteering({ source }: { source: string }): ReactNode {
  const [drag, setDrag] = useState<{ from: Spot; to: Spot }>();
  const wheel = useRef<ReturnType<typeof setTimeout>>(undefined);
  const spotOf = ({ currentTarget, clientX, clientY }: PointerEvent): Spot => {
    const { left, top } = currentTarget.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  };

  const finish = (event: PointerEvent): void => {
    const { clientWidth, clientHeight, parentElement } = event.currentTarget;
    const video = parentElement?.querySelector('video');
    setDrag(undefined);
    if (!drag || !video?.videoWidth) return;
    const [{ from }, to] = [drag, spotOf(event)];
    // The picture may have bars beside it.
    const scale = Math.min(clientWidth / video.videoWidth, clientHeight / video.videoHeight);
    const width = video.videoWidth * scale;
    const height = video.videoHeight * scale;
    const x = (from.x + to.x - clientWidth) / width;
    const y = (clientHeight - from.y - to.y) / height;
    const across = Math.abs(to.x - from.x);
    const down = Math.abs(to.y - from.y);
    const factor = Math.max(across, down) < minDragPixels ? 1 : Math.min(20, width / across, height / down);
    if (Math.abs(x) <= 1 && Math.abs(y) <= 1) report(order(source, { action: 'centre', x, y, factor }));
  };

  const box = drag && {
    left: Math.min(drag.from.x, drag.to.x),
    top: Math.min(drag.from.y, drag.to.y),
    width: Math.abs(drag.to.x - drag.from.x),
    height: Math.abs(drag.to.y - drag.from.y),
  };
  return (
    <div
      className="picture-steering"
      onPointerDown={(event) => {
        if (event.button !== 0) return;
        event.currentTarget.setPointerCapture(event.pointerId);
        setDrag({ from: spotOf(event), to: spotOf(event) });
      }}
      onPointerMove={(event) => {
        if (drag) setDrag({ ...drag, to: spotOf(event) });
      }}
      onPointerUp={finish}
      onPointerCancel={() => setDrag(undefined)}
      onWheel={({ deltaY }) => {
        drive(source, 'wheel', { zoom: -Math.sign(deltaY) });
        clearTimeout(wheel.current);
        wheel.current = setTimeout(() => drive(source, 'wheel'), wheelMs);
      }}
    >
      {box && <span style={box} />}
    </div>
  );
}

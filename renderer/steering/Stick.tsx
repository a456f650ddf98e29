import { ZoomIn, ZoomOut } from 'lucide-react';
import { useState, type PointerEvent, type ReactNode } from 'react';
import { IconButton } from '../ui/controls.tsx';
import { drive } from './drive.ts';

const zoomSpeed = 0.7;
const centred = { x: 0, y: 0 };

function ZoomButton({ source, way }: { source: string; way: 1 | -1 }): ReactNode {
  const press = (): void => drive(source, 'zoom', { zoom: way * zoomSpeed });
  const release = (): void => drive(source, 'zoom');
  return (
    <IconButton
      label={way > 0 ? 'Zoom the camera in' : 'Zoom the camera out'}
      icon={way > 0 ? ZoomIn : ZoomOut}
      tone="plain"
      onPointerDown={({ currentTarget, pointerId }) => {
        currentTarget.setPointerCapture(pointerId);
        press();
      }}
      onLostPointerCapture={release}
      onKeyDown={({ key, repeat }) => {
        if ((key === ' ' || key === 'Enter') && !repeat) press();
      }}
      onKeyUp={release}
      onBlur={release}
    />
  );
}

/** The further it is pushed, the faster the camera turns. */
export function Stick({ source }: { source: string }): ReactNode {
  const [{ x, y }, setKnob] = useState(centred);
  const push = ({ currentTarget, clientX, clientY, pointerId }: PointerEvent): void => {
    if (!currentTarget.hasPointerCapture(pointerId)) return;
    const { left, top, width } = currentTarget.getBoundingClientRect();
    const across = ((clientX - left) / width) * 2 - 1;
    const down = ((clientY - top) / width) * 2 - 1;
    const reach = Math.max(1, Math.hypot(across, down));
    const knob = { x: across / reach, y: down / reach };
    setKnob(knob);
    drive(source, 'stick', { pan: knob.x * Math.abs(knob.x), tilt: -knob.y * Math.abs(knob.y) });
  };
  return (
    <div className="cluster">
      <div
        className="stick"
        role="application"
        aria-label="Pan and tilt"
        title="Drag, or use the arrow keys"
        tabIndex={0}
        onPointerDown={(event) => {
          event.currentTarget.setPointerCapture(event.pointerId);
          push(event);
        }}
        onPointerMove={push}
        onLostPointerCapture={() => {
          setKnob(centred);
          drive(source, 'stick');
        }}
      >
        <span style={{ translate: `${x * 80}% ${y * 80}%` }} />
      </div>
      <div className="zoom-rocker">
        <ZoomButton source={source} way={1} />
        <ZoomButton source={source} way={-1} />
      </div>
    </div>
  );
}

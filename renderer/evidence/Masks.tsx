import { useState, type CSSProperties, type KeyboardEvent, type PointerEvent, type ReactNode } from 'react';
import type { Mask } from '../../shared/contract/archive.ts';
import { useReview } from './store.ts';

const maxMasks = 50;
const nudge = 0.02;
const nudges: Record<string, [across: number, down: number] | undefined> = {
  ArrowLeft: [-nudge, 0],
  ArrowRight: [nudge, 0],
  ArrowUp: [0, -nudge],
  ArrowDown: [0, nudge],
};

const focus = (element: HTMLElement | null): void => element?.focus();
const percent = (share: number): string => `${share * 100}%`;
const placeOf = ({ x, y, width, height }: Mask): CSSProperties => ({
  left: percent(x),
  top: percent(y),
  width: percent(width),
  height: percent(height),
});

const within = (share: number, least = 0, most = 1): number => Math.min(most, Math.max(least, share));

function addMask(mask: Mask): void {
  useReview.setState(({ masks }) => ({ masks: [...masks, mask].slice(0, maxMasks) }));
}

export function addMiddleMask(): void {
  const { selected } = useReview.getState();
  if (selected) addMask({ recording: selected, x: 0.4, y: 0.4, width: 0.2, height: 0.2 });
}

/** Arrows move a mask, with Shift they resize it, and Delete removes it. */
function adjust(event: KeyboardEvent, mask: Mask, index: number): void {
  const [across, down] = nudges[event.key] ?? [];
  const { masks } = useReview.getState();
  if (event.key === 'Delete') useReview.setState({ masks: masks.toSpliced(index, 1) });
  if (across === undefined || down === undefined) return;
  event.preventDefault();
  event.stopPropagation();
  const { x, y, width, height } = mask;
  const change = event.shiftKey
    ? { width: within(width + across, nudge, 1 - x), height: within(height + down, nudge, 1 - y) }
    : { x: within(x + across, 0, 1 - width), y: within(y + down, 0, 1 - height) };
  useReview.setState({ masks: masks.with(index, { ...mask, ...change }) });
}

/** The areas that a working copy will cover. While masking, a drag adds one. */
export function Masks({ recording }: { recording: string }): ReactNode {
  const masks = useReview((state) => state.masks);
  const masking = useReview((state) => state.masking);
  const [drag, setDrag] = useState<{ x: number; y: number; mask?: Mask }>();
  const pointIn = ({ currentTarget, clientX, clientY }: PointerEvent): { x: number; y: number } => {
    const { left, top, width, height } = currentTarget.getBoundingClientRect();
    return { x: within((clientX - left) / width), y: within((clientY - top) / height) };
  };
  return (
    <div
      className="masks"
      data-masking={masking || undefined}
      onPointerDown={(event) => {
        event.currentTarget.setPointerCapture(event.pointerId);
        setDrag(pointIn(event));
      }}
      onPointerMove={(event) => {
        const { x, y } = pointIn(event);
        if (drag)
          setDrag({
            ...drag,
            mask: {
              recording,
              x: Math.min(x, drag.x),
              y: Math.min(y, drag.y),
              width: Math.abs(x - drag.x),
              height: Math.abs(y - drag.y),
            },
          });
      }}
      onPointerUp={() => {
        if (drag?.mask) addMask(drag.mask);
        setDrag(undefined);
      }}
    >
      {[...masks, drag?.mask].map(
        (mask, index) =>
          mask?.recording === recording && (
            <span
              key={index}
              role="group"
              aria-label={`Mask ${index + 1}`}
              tabIndex={0}
              ref={index === masks.length - 1 ? focus : undefined}
              style={placeOf(mask)}
              onKeyDown={(event) => adjust(event, mask, index)}
            />
          ),
      )}
    </div>
  );
}

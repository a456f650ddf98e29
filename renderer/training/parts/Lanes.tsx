import type { ComponentProps, PointerEvent, ReactNode } from 'react';
import { duration } from '../../ui/time.ts';

const steps = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800];
const maxTicks = 10;

export const shareOf = (seconds: number, length: number): string =>
  `${Math.min(1, Math.max(0, seconds / length)) * 100}%`;

/** The time under the pointer, for an event on a lane or on anything in one. */
export function secondsAt(
  { currentTarget, clientX }: Pick<PointerEvent, 'currentTarget' | 'clientX'>,
  length: number,
): number {
  const { left, width } = (currentTarget.closest('.lane-track') ?? currentTarget).getBoundingClientRect();
  return Math.min(1, Math.max(0, (clientX - left) / width)) * length;
}

export function Lane({ name, children, ...track }: { name: string } & ComponentProps<'div'>): ReactNode {
  return (
    <div className="lane" role="group" aria-label={name}>
      <span className="clip" title={name}>
        {name}
      </span>
      <div className="lane-track" {...track}>
        {children}
      </div>
    </div>
  );
}

/** Rows over one scale of seconds. */
export function Lanes({
  length,
  cursor,
  children,
}: {
  length: number;
  cursor?: ReactNode;
  children: ReactNode;
}): ReactNode {
  const step = steps.find((each) => length / each <= maxTicks) ?? 3600;
  return (
    <section className="lanes" aria-label="Timeline">
      <div>
        <div className="lane lane-scale faint figure" aria-hidden>
          <span />
          <div className="lane-track">
            {Array.from({ length: Math.ceil(length / step - 0.4) }, (_, tick) => (
              <span key={tick} style={{ left: shareOf(tick * step, length) }}>
                {duration(tick * step * 1000)}
              </span>
            ))}
          </div>
        </div>
        {children}
        <div className="lane-cursor">{cursor}</div>
      </div>
    </section>
  );
}

import { Plane, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { latencyClasses, pilotVideoLimitMs, type Telemetry } from '../../shared/contract/equipment.ts';
import { useMosaic } from '../media/mosaic-store.ts';
import { Button } from '../ui/controls.tsx';
import { Badge } from '../ui/surfaces.tsx';
import { pilot, stopPiloting, usePilot } from './pilot.ts';

export function describeMotion({ altitude, heading, speedKmh }: Telemetry = {}): string {
  return [
    altitude && `${Math.round(altitude)} m ${altitude < 0 ? 'deep' : 'up'}`.replace('-', ''),
    heading !== undefined && `heading ${String(Math.round(heading) % 360).padStart(3, '0')}°`,
    speedKmh !== undefined && `${Math.round(speedKmh)} km/h`,
  ]
    .filter(Boolean)
    .join(' · ');
}

function Delay({ name, ms, limitMs }: { name: string; ms?: number; limitMs: number }): ReactNode {
  if (ms === undefined) return null;
  const late = ms >= limitMs;
  return (
    <span className="figure" role={late ? 'alert' : undefined}>
      <Badge tone={late ? 'danger' : 'live'} icon={late ? TriangleAlert : undefined}>
        {name} {Math.round(ms)} ms, {late ? 'over' : 'under'} {limitMs}
      </Badge>
    </span>
  );
}

/** R-5.1.5.2-005, -006 */
export function RobotReadout({ source, telemetry }: { source: string; telemetry?: Telemetry }): ReactNode {
  const { key, roundTripMs } = usePilot();
  const delayMs = useMosaic((state) => state.statistics[source]?.delayMs);
  const { name, limitMs } = latencyClasses[telemetry?.latencyClass ?? 'take-off'];
  const piloting = key === source;
  return (
    <div className="cluster wrapping" role="group" aria-label="Robot">
      <Button
        tone="quiet"
        icon={Plane}
        aria-pressed={piloting}
        onClick={() => {
          if (piloting) stopPiloting();
          else void pilot(source);
        }}
      >
        Pilot
      </Button>
      <span className="faint figure">{[name, describeMotion(telemetry)].join(' · ')}</span>
      {piloting && <Delay name="Control" ms={roundTripMs} limitMs={limitMs} />}
      {piloting && <Delay name="Picture" ms={delayMs} limitMs={pilotVideoLimitMs} />}
    </div>
  );
}

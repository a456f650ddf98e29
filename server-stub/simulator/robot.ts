import { RemoteControl } from '../../shared/client/unit/remote-control.ts';
import type { Unit } from '../../shared/client/unit/unit.ts';
import type { Location } from '../../shared/contract/emergency.ts';
import type { LatencyClass, Telemetry } from '../../shared/contract/equipment.ts';
import type { VideoFormat } from '../../shared/contract/video.ts';
import type { Footage, Report } from '../../shared/footage/footage.ts';
import { compass, travel } from '../../shared/rules/geography.ts';
import { Gimbal } from './ptz/gimbal.ts';
import { steeredView } from './scenes/steered-view.ts';

export const robotKinds = ['drone', 'rover', 'boat'] as const;
export type RobotKind = (typeof robotKinds)[number];

const reportMs = 500;
/** A drone climbs, flies three laps, lands, and begins again. */
const sortie = { climb: 12, laps: 180 };
const courses = {
  drone: { radius: 30, lapSeconds: 60 },
  rover: { radius: 3, lapSeconds: 40 },
  boat: { radius: 3, lapSeconds: 80 },
};

export interface RobotState extends Required<Pick<Telemetry, 'altitude' | 'heading' | 'speedKmh' | 'latencyClass'>> {
  /** From the middle of its circle. */
  bearing: number;
  radius: number;
}

/** Where a robot is, `seconds` after it set out on its clockwise circle. */
export function robotAt(kind: RobotKind, seconds: number, ceiling: number): RobotState {
  const { radius, lapSeconds } = courses[kind];
  const { climb, laps } = sortie;
  const time = seconds % (laps + 2 * climb);
  const height = kind === 'drone' ? Math.min(1, time / climb, (laps + 2 * climb - time) / climb) : 0;
  const travelled = kind === 'drone' ? Math.max(0, Math.min(laps, time - climb)) : seconds;
  const classes: Record<RobotKind, LatencyClass> = {
    drone: height < 1 ? 'take-off' : 'flight',
    rover: 'ground',
    boat: 'water',
  };
  const bearing = compass(270 + (travelled / lapSeconds) * 360);
  return {
    bearing,
    radius,
    heading: compass(bearing + 90),
    altitude: height * ceiling,
    speedKmh: classes[kind] === 'take-off' ? 0 : ((2 * Math.PI * radius) / lapSeconds) * 3.6,
    latencyClass: classes[kind],
  };
}

/** A simulated robot that goes its own way round a point, with a camera that a pilot can steer (TS 22.281 5.1.5). */
export class Robot {
  private readonly began = performance.now();
  private readonly gimbal: Gimbal;

  constructor(
    private readonly kind: RobotKind,
    private readonly centre: Location,
    private readonly ceiling: number,
  ) {
    const tilt = kind === 'drone' ? -50 : 0;
    this.gimbal = new Gimbal({ Inwards: { pan: 90, tilt, zoom: 0 }, Ahead: { pan: 0, tilt: tilt / 2, zoom: 0 } });
  }

  view(format: VideoFormat, report: Report): Promise<Footage> {
    const place = (): { at: [number, number, number]; heading: number } => {
      const { bearing, radius, altitude, heading } = this.state;
      const angle = (bearing * Math.PI) / 180;
      return { at: [30 + radius * Math.sin(angle), radius * Math.cos(angle), altitude + 1], heading };
    };
    return steeredView(
      { caption: this.kind.toUpperCase(), gimbal: this.gimbal, place, aircraft: this.kind === 'drone' },
      format,
      report,
    );
  }

  /** Returns the way to stop. */
  async board(unit: Unit): Promise<() => Promise<void>> {
    const remoteControl = new RemoteControl(unit, ['robot']);
    const report = (): void => {
      const { bearing, radius, ...telemetry } = this.state;
      remoteControl.measure(telemetry);
      // A failed report is not retried, because the next is due in half a second.
      unit.client.reportLocation(travel(this.centre, bearing, radius)).catch(() => undefined);
    };
    const timer = setInterval(report, reportMs).unref();
    report();
    await remoteControl.fit({ head: this.gimbal });
    return () => {
      clearInterval(timer);
      return remoteControl.close();
    };
  }

  private get state(): RobotState {
    return robotAt(this.kind, (performance.now() - this.began) / 1000, this.ceiling);
  }
}

import { once } from 'node:events';
import { join } from 'node:path';
import type { ServerAddress } from '../../shared/client/core/pinned-tls.ts';
import { DemoCameras } from '../../shared/contract/demo.ts';
import type { RecordingFiles } from '../../shared/evidence/recorder/recording-files.ts';
import type { Cue } from '../../shared/rules/script.ts';
import type { Report } from '../../shared/footage/footage.ts';
import { OffNetwork } from '../../shared/client/off-network/off-network.ts';
import type { ClockReading } from '../../shared/time/scenario-clock.ts';
import type { UnitPlan } from '../training/simulated-units.ts';
import { startDemoCameras, type DemoAccess } from './demo-cameras.ts';
import { equipWithRecorder } from './on-board.ts';
import { ScenarioUnits } from './scenario-units.ts';

export interface Deployment {
  plans: UnitPlan[];
  server: ServerAddress;
  /** With a folder, each unit has a recorder of its own and can work off-network. */
  folder?: string;
}

/** Runs the units of the demo and of every exercise. Each set of units has a key that its caller chose. */
export class Simulator {
  private readonly sets = new Map<number, { units: ScenarioUnits; modes: OffNetwork[] }>();
  private closeCameras?: () => void;

  constructor(
    private readonly fingerprint: string,
    private readonly files: RecordingFiles,
    private readonly report: Report,
  ) {}

  async start(key: number, { plans, server, folder }: Deployment): Promise<void> {
    const { fingerprint, files, report } = this;
    const units = await ScenarioUnits.start(plans, { server, fingerprint, files, report });
    const modes: OffNetwork[] = [];
    this.sets.set(key, { units, modes });
    for (const {
      unit: { id, device },
    } of plans) {
      const unit = units.byId.get(id)?.unit;
      if (!unit || !folder) continue;
      equipWithRecorder(unit, join(folder, id), device);
      modes.push(new OffNetwork(unit.client, join(folder, id)));
    }
  }

  async perform(key: number, cue: Cue): Promise<void> {
    await this.sets.get(key)?.units.perform(cue);
  }

  follow(key: number, clock: ClockReading): void {
    this.sets.get(key)?.units.follow(clock);
  }

  /** Settles when each of these units has next had an answer to a request to transmit. */
  async answered(key: number, ids: string[]): Promise<void> {
    const units = ids.flatMap((id) => this.sets.get(key)?.units.byId.get(id)?.unit ?? []);
    await Promise.all(units.map((unit) => Promise.race([once(unit, 'status'), once(unit, 'stopped')])));
  }

  async setOffNetwork(key: number, off: boolean): Promise<void> {
    const modes = this.sets.get(key)?.modes ?? [];
    await Promise.all(
      off ? modes.filter(({ view }) => view).map((mode) => mode.enter()) : modes.map((mode) => mode.leave()),
    );
  }

  async startCameras(before?: DemoAccess): Promise<DemoCameras & { access: DemoAccess }> {
    const { close, ...cameras } = await startDemoCameras(this.report, before);
    this.closeCameras = close;
    return cameras;
  }

  async stop(key: number): Promise<void> {
    const { units, modes = [] } = this.sets.get(key) ?? {};
    this.sets.delete(key);
    for (const mode of modes) mode.close();
    await units?.close();
  }

  async close(): Promise<void> {
    this.closeCameras?.();
    await Promise.all([...this.sets.keys()].map((key) => this.stop(key)));
  }
}

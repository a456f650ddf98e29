import { ApiClient } from '../../shared/client/core/api-client.ts';
import type { ServerAddress } from '../../shared/client/core/pinned-tls.ts';
import { ScenarioFootage } from '../../shared/contract/scenario.ts';
import type { RecordingFiles } from '../../shared/evidence/recorder/recording-files.ts';
import type { Footage } from '../../shared/footage/footage.ts';
import type { Report } from '../../shared/footage/footage.ts';
import type { Cue } from '../../shared/rules/script.ts';
import { ScenarioClock, type ClockReading } from '../../shared/time/scenario-clock.ts';
import type { SimulatedUnits, UnitPlan } from '../training/simulated-units.ts';
import { ArchiveFootage } from './footage/archive-footage.ts';
import { SimulatedUnit, equipmentFor } from './simulated-unit.ts';

export interface Surroundings {
  server: ServerAddress;
  fingerprint: string;
  /** For units whose footage is recordings. */
  files: RecordingFiles;
  report: Report;
}

/** The simulated units of one scenario, by their IDs in it. */
export class ScenarioUnits implements SimulatedUnits {
  readonly byId = new Map<string, SimulatedUnit>();
  private readonly clock = new ScenarioClock();

  static async start(plans: UnitPlan[], surroundings: Surroundings): Promise<ScenarioUnits> {
    const units = new ScenarioUnits();
    try {
      for (const plan of plans) await units.add(plan, surroundings);
      return units;
    } catch (error) {
      await units.close();
      throw error;
    }
  }

  async perform(cue: Cue): Promise<void> {
    await this.byId.get(cue.unit ?? '')?.perform(cue);
  }

  follow(reading: ClockReading): void {
    this.clock.set(reading);
    for (const unit of this.byId.values()) unit.advance(reading.seconds);
  }

  async close(): Promise<void> {
    await Promise.all([...this.byId.values()].map((unit) => unit.close()));
  }

  private async add(
    { unit, path, token, ...ids }: UnitPlan,
    { server, fingerprint, files, report }: Surroundings,
  ): Promise<void> {
    const recorded = ({ recordings = [], from }: ScenarioFootage): Promise<Footage> =>
      ArchiveFootage.open(files, recordings, from, this.clock, report);
    const equipment = await equipmentFor(unit, path, recorded, report);
    this.byId.set(unit.id, await SimulatedUnit.enter(unit, equipment, new ApiClient(server, fingerprint, token), ids));
  }
}

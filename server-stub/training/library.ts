import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isLive } from '../../shared/contract/partition.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { footageOf, type Scenario } from '../../shared/contract/scenario.ts';
import type { ScenarioSummary } from '../../shared/contract/training.ts';
import { decodeText } from '../../shared/host/files.ts';
import { productFolder } from '../../shared/host/folders.ts';
import type { Store } from '../adapters/database/store.ts';
import type { Archive } from '../archive/archive.ts';
import type { Actor, Gate } from '../audit/gate.ts';
import type { Locating } from '../audit/locating.ts';
import { shownTo, withRealRoutesOf } from './real-routes.ts';
import { readScenario, writeScenario } from './scenario-file.ts';

const maxScenarios = 200;
export const shipped = ['first-shift', 'motorway-collision', 'warehouse-fire', 'crowd'];

interface Parts {
  store: Store;
  gate: Gate;
  archive: Archive;
  locating: Locating;
}

export function shippedPath(id: string): string {
  return join(productFolder(), 'server-stub', 'training', 'scenarios', `${id}.yaml`);
}

/** The scenarios. One that is made of recordings exists only for those who may view all of them. */
export class Library {
  private readonly parsed = new Map<string, { yaml: string; scenario: Scenario }>();

  constructor(private readonly parts: Parts) {}

  list(actor: Actor): ScenarioSummary[] {
    this.requirePart(actor);
    const ids = [...shipped, ...this.parts.store.training.scenarios().map(({ id }) => id)];
    return ids.flatMap((id) => {
      const { scenario } = this.find(actor, id) ?? {};
      if (!scenario) return [];
      const { name, briefing, length, units, objectives } = scenario;
      return {
        id,
        name,
        briefing,
        length,
        units: units.length,
        objectives: objectives.length,
        shipped: shipped.includes(id),
      };
    });
  }

  /** The script gives the answers away, so it is for trainers. */
  read(actor: Actor, id: string): { yaml: string; scenario: Scenario } {
    this.parts.gate.require(actor, { action: 'read-scenario', target: id, right: 'train' });
    const found = this.require(actor, id);
    const scenario = shownTo(actor, found.scenario, this.parts.locating);
    return scenario === found.scenario ? found : { scenario, yaml: writeScenario(scenario) };
  }

  require(actor: Actor, id: string): { yaml: string; scenario: Scenario } {
    const found = this.find(actor, id);
    if (!found) throw new Refusal('not-found', 'There is no such scenario that you may use.');
    return found;
  }

  requirePart(actor: Actor): void {
    const { gate } = this.parts;
    if (gate.objection(actor, { right: 'train' })) gate.require(actor, { action: 'training', right: 'practise' });
  }

  save(actor: Actor, given: Scenario, id?: string, givenYaml?: string): string {
    const { gate, store, archive, locating } = this.parts;
    const stored = id && !locating.isAllowed(actor) ? this.find(actor, id) : undefined;
    const scenario = stored ? withRealRoutesOf(stored.scenario, given) : given;
    const yaml = givenYaml ?? writeScenario(scenario);
    const target = id ?? `scenario-${randomBytes(4).toString('hex')}`;
    gate.perform(actor, { action: 'save-scenario', target, detail: scenario.name, right: 'train' }, () => {
      if (id) this.expectOwn(actor, id);
      else if (store.training.scenarios().length >= maxScenarios)
        throw new Refusal('conflict', `The library is limited to ${maxScenarios} scenarios.`);
      for (const recording of footageOf(scenario))
        if (!isLive(archive.require(actor, recording, 'view').subject.group))
          throw new Refusal('invalid', 'A recording of an exercise cannot be footage.');
      // What cannot be read back must not be stored.
      readScenario(Buffer.from(yaml), scenario.name, { stored: true });
      store.training.saveScenario(target, yaml, actor.user);
    });
    return target;
  }

  import(actor: Actor, file: string, bytes: Buffer): string {
    this.parts.gate.require(actor, { action: 'save-scenario', right: 'train' });
    return this.save(actor, readScenario(bytes, file), undefined, decodeText(bytes, file));
  }

  remove(actor: Actor, id: string): void {
    this.parts.gate.perform(actor, { action: 'remove-scenario', target: id, right: 'train' }, () => {
      this.expectOwn(actor, id);
      this.parts.store.training.removeScenario(id);
    });
    this.parsed.delete(id);
  }

  private expectOwn(actor: Actor, id: string): void {
    this.require(actor, id);
    if (shipped.includes(id)) throw new Refusal('conflict', 'This scenario comes with Vantage. Change a copy of it.');
  }

  private find(actor: Actor, id: string): { yaml: string; scenario: Scenario } | undefined {
    const { store, archive } = this.parts;
    const { yaml, author } = shipped.includes(id)
      ? { yaml: readFileSync(shippedPath(id), 'utf8'), author: '' }
      : (store.training.scenario(id) ?? {});
    if (yaml === undefined) return undefined;
    const known = this.parsed.get(id);
    const found =
      known?.yaml === yaml ? known : { yaml, scenario: readScenario(Buffer.from(yaml), id, { stored: true }) };
    this.parsed.set(id, found);
    // Nobody can tell who might have viewed a deleted recording, so only the scenario's author may see it.
    const hidden = footageOf(found.scenario).some((recording) =>
      store.recordings.find(recording) ? !archive.mayView(actor, recording) : author !== actor.user,
    );
    return hidden ? undefined : found;
  }
}

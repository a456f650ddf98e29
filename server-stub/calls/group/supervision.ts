import type { RouteInput } from '../../../shared/contract/api.ts';
import type { Party } from '../../../shared/contract/directory.ts';
import { sourceKey } from '../../../shared/contract/identity.ts';
import { modeNames } from '../../../shared/contract/policy.ts';
import { Refusal } from '../../../shared/contract/refusal.ts';
import type { DirectoryStore } from '../../adapters/database/store.ts';
import type { Actor, Gate } from '../../audit/gate.ts';
import type { Emergencies } from '../../emergencies/emergencies.ts';
import { priorityOf } from '../transmission/priority.ts';
import type { GroupCalls } from './group-calls.ts';

interface Parts {
  store: DirectoryStore;
  gate: Gate;
  emergencies: Emergencies;
}

/** A dispatcher's controls for which TS 24.581 has no message. */
export class Supervision {
  constructor(
    private readonly parts: Parts,
    private readonly calls: GroupCalls,
  ) {}

  designate(actor: Actor, { group, user, device, ...designation }: RouteInput<'designateStream'>): void {
    const { gate } = this.parts;
    const { mode, forced } = designation;
    const key = sourceKey({ group, user, device });
    const call = this.calls.in(group);
    const attempt = { action: 'designate', target: key, detail: JSON.stringify(designation), memberOf: group };
    if (mode) gate.require(actor, { ...attempt, right: 'set-mode' });
    gate.perform(actor, { ...attempt, right: mode && forced === undefined ? 'set-mode' : 'supervise' }, () => {
      const stream = [...(call?.control.streams.values() ?? [])].find((each) => each.key === key);
      if (!stream) throw new Refusal('not-found', 'That transmission has ended.');
      if (mode && !call?.control.rules.allowedModes.includes(mode))
        throw new Refusal('conflict', `This group does not allow "${modeNames[mode]}".`);
      stream.designation = { ...stream.designation, ...designation };
    });
    call?.enforce();
  }

  /** R-5.1.1.1-009 */
  preferFormat(actor: Actor, group: string, index: number): void {
    const call = this.calls.in(group);
    this.parts.gate.perform(
      actor,
      { action: 'prefer-format', target: group, detail: String(index), right: 'set-mode', memberOf: group },
      () => {
        if (!call) throw new Refusal('not-found', 'This group has no call. Its default format is set in Admin.');
        if (!call.control.rules.formats[index]) throw new Refusal('not-found', 'This group has no such format.');
        call.control.preferredFormat = index;
      },
    );
    call?.enforce();
  }

  endCall(actor: Actor, group: string): void {
    const { gate } = this.parts;
    gate.perform(actor, { action: 'end-call', target: group, right: 'supervise', memberOf: group }, () => {
      const control = this.calls.in(group)?.control;
      if (!control) throw new Refusal('not-found', 'This group has no call.');
      control.recordCutOff(actor, control.arbiter.transmitting);
    });
    this.calls.release(group, { reason: `Ended by ${gate.account(actor.user).name}.`, lost: false });
  }

  previewOverride(actor: Actor, group: string, kbps: number): Party[] | null {
    const { gate, store, emergencies } = this.parts;
    gate.require(actor, { action: 'preview-override', target: group, right: 'transmit', memberOf: group });
    const control = this.calls.in(group)?.control;
    if (!control) return [];
    const priority = priorityOf(store, emergencies, { group, rules: control.rules, user: actor.user, kbps });
    const overrides = priority.insists || (priority.overrides && !gate.objection(actor, { right: 'override' }));
    return control.arbiter.wouldDisplace(priority, overrides ? 'rank' : undefined)?.map(({ party }) => party) ?? null;
  }
}

import { randomInt } from 'node:crypto';
import type { Emergency, Location } from '../../contract/emergency.ts';
import type { Presence } from '../../contract/off-network.ts';
import type { EmergencyKind } from '../../contract/policy.ts';
import { lacks, type Note } from './claims.ts';
import type { Peer } from './peer-channel.ts';

const maxListed = 100;

/** One group's emergencies. An alert outlasts its sender's silence, since that is when it matters most. */
export class PeerAlerts {
  says: Pick<Presence, 'alert' | 'acknowledged' | 'cancelled'> = { acknowledged: [], cancelled: [] };
  private readonly known = new Map<number, Emergency & { uri: string; since: number }>();

  constructor(
    private readonly group: string,
    private readonly note: Note,
  ) {}

  get listed(): Emergency[] {
    return [...this.known.values()].filter(({ acknowledgedBy, cancelledBy }) => !acknowledgedBy || !cancelledBy);
  }

  /** An upgrade is a new alert, which has to be acknowledged afresh. */
  raise(kind: EmergencyKind, location?: Location): void {
    const { alert } = this.says;
    const stands = alert && [kind, 'emergency'].includes(alert.kind);
    this.says.alert = stands
      ? { ...alert, location: location ?? alert.location }
      : { id: randomInt(1, 2 ** 47), kind, location };
  }

  answer(id: number, how: 'acknowledged' | 'cancelled'): void {
    this.says[how] = [...this.says[how].slice(-31), id];
  }

  follow(everyone: Omit<Peer, 'says'>[]): void {
    const { known, group } = this;
    for (const peer of everyone) {
      const { uri, since, badge, presence } = peer;
      const { alert } = presence;
      for (const [id, each] of known) {
        if (each.uri !== uri || id === alert?.id) continue;
        // A device that has started again knows nothing of its alert, and has not cancelled it.
        if (alert && (each.kind !== 'emergency' || alert.kind === 'emergency')) known.delete(id);
        else if (each.since === since && presence.affiliated) each.cancelledBy ??= badge.name;
      }
      const before = alert && known.get(alert.id);
      if (alert && !before && since > 0 && !lacks(peer, 'raise-emergency'))
        this.note(`hear-${alert.kind}`, `${group}/${badge.user}`);
      if (alert && !lacks(peer, 'raise-emergency') && (before?.uri ?? uri) === uri)
        known.set(alert.id, {
          raisedAt: Date.now(),
          ...before,
          ...alert,
          group,
          user: badge.user,
          name: badge.name,
          uri,
          since,
        });
    }
    for (const peer of everyone.filter((each) => !lacks(each, 'handle-emergency'))) {
      for (const [id, each] of known) {
        if (peer.presence.acknowledged.includes(id)) each.acknowledgedBy ??= peer.badge.name;
        if (peer.presence.cancelled.includes(id)) each.cancelledBy ??= peer.badge.name;
      }
    }
    if (known.get(this.says.alert?.id ?? 0)?.cancelledBy) this.says.alert = undefined;
    for (const id of [...known.keys()].slice(0, -maxListed)) known.delete(id);
  }
}

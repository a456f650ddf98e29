import { openSigned } from '../../shared/client/off-network/profile.ts';
import type { RouteInput } from '../../shared/contract/api.ts';
import {
  PeerCredential,
  JournalEntry,
  type ProfileDocument,
  type Provision,
} from '../../shared/contract/off-network.ts';
import type { Right } from '../../shared/contract/policy.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { deriveKey, sha256, Signer } from '../../shared/evidence/recorder/signer.ts';
import { dayMs } from '../../shared/time/clock.ts';
import type { Store } from '../adapters/database/store.ts';
import type { Installation } from '../adapters/files/installation.ts';
import type { Actor, Gate } from '../audit/gate.ts';
import { offNetworkGroupsOf } from './off-network-status.ts';
import type { Session } from './sessions.ts';

/** The rights that mean something without a server. */
const portable = new Set<Right>([
  'transmit',
  'transmit-audio',
  'receive',
  'leave-forced',
  'override',
  'supervise',
  'raise-emergency',
  'handle-emergency',
  'private-call',
  'automatic-call',
  'pull',
  'record',
]);

/** Issues off-network profiles in advance, and takes in what devices logged under them (TS 22.281 5.3). */
export class Provisioning {
  private readonly signer: Signer;

  constructor(
    private readonly installation: Installation,
    private readonly store: Store,
    private readonly gate: Gate,
  ) {
    this.signer = new Signer(installation.secret, 'off-network authority');
  }

  issue(session: Session, keys: RouteInput<'provision'>): Provision {
    const { gate, store, signer } = this;
    const { config } = this.installation;
    const { user, device, deviceName } = session;
    return gate.perform(session, { action: 'provision-off-network', detail: `for the key ${keys.signingKey}` }, () => {
      const { offNetwork: policy, hierarchy } = store.policies.service;
      const groups = offNetworkGroupsOf(store, user);
      const { name, role } = gate.account(user);
      const { rights, mode, receivesAutomatically } = gate.profile(user);
      if (groups.length === 0) throw new Refusal('forbidden', `None of ${name}’s groups works off-network.`);
      const { callees = null, maxCallSeconds = null } = policy.callers.find((caller) => caller.user === user) ?? {};
      const badge: PeerCredential = {
        type: 'off-network badge',
        version: 1,
        user,
        device,
        name,
        role,
        deviceName,
        ...keys,
        groups: groups.map(({ id }) => id),
        rights: rights.filter((right) => portable.has(right)),
        mode,
        callees,
        maxCallSeconds: maxCallSeconds ?? policy.maxCallSeconds,
        issuedAt: Date.now(),
        expiresAt: Date.now() + policy.validDays * dayMs,
      };
      store.peerCredentials.issued(badge);
      const { maxReceived, requestSeconds, dataLimitMegabytes } = policy;
      const profile: ProfileDocument = {
        type: 'off-network profile',
        version: 1,
        domain: config.domain,
        badge: signer.signJson(badge),
        revoked: store.peerCredentials.revocations(),
        hierarchy,
        limits: { maxReceived, requestSeconds, dataLimitMegabytes },
        receivesAutomatically,
        // No bearer has an address that ends in 255.
        multicast: { address: `${config.multicast.prefix}.0.255`, port: config.multicast.port + 200 },
        groups: groups.map((group) => ({
          ...group,
          key: this.keyOf(group.id, policy.keyVersion),
        })),
      };
      return { authority: signer.key, profile: signer.signJson(profile) };
    });
  }

  /** Each entry goes into the audit log with the device's own signature beside it. A credential that has expired since still counts. */
  takeJournal(actor: Actor, { badge: signedCredential, entries }: RouteInput<'handOverJournal'>): void {
    const { gate, store } = this;
    gate.perform(actor, { action: 'hand-over-log', detail: `${entries.length} entries` }, () => {
      const badge = openSigned(PeerCredential, signedCredential, this.signer.key, 'The log’s badge');
      if (badge.user !== actor.user || badge.device !== actor.device)
        throw new Refusal('forbidden', 'A device can hand over only its own log.');
      const sameUser = store.retiredIds.unchangedSince('user', actor.user, badge.issuedAt);
      for (const signed of entries) {
        const { journal, seq, previous, at, action, target, outcome, detail } = openSigned(
          JournalEntry,
          signed,
          badge.signingKey,
          'An entry of the log',
        );
        const known = store.journals.body(badge.signingKey, journal, seq);
        if (known === signed.body) continue;
        const before = seq > 1 ? store.journals.body(badge.signingKey, journal, seq - 1) : '';
        if (known || before === undefined || previous !== (before && sha256(before)))
          throw new Refusal('invalid', `Entry ${seq} of the log does not follow from the one before.`);
        const said = `At ${new Date(at).toISOString()} by its clock. ${detail} [${sha256(signed.body)}]`;
        store.audit.append({
          user: sameUser ? actor.user : `(former ${actor.user})`,
          device: actor.device,
          action: `off-network-${action}`,
          target,
          outcome,
          detail: said,
        });
        store.journals.add({ key: badge.signingKey, journal, seq, audit: store.audit.head.seq, ...signed });
      }
    });
  }

  /** The members of an earlier group with this ID still hold that group's key. */
  private keyOf(group: string, version: number): string {
    const retiredAt = this.store.retiredIds.at('group', group);
    const purpose = `off-network ${group} ${version}${retiredAt ? ` after ${retiredAt}` : ''}`;
    return deriveKey(this.installation.secret, purpose).toString('base64');
  }
}

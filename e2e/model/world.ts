import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { backUp } from '../../server-stub/archive/backup/back-up.ts';
import { restore } from '../../server-stub/archive/backup/restore.ts';
import { operator } from '../../server-stub/audit/gate.ts';
import { dayMs } from '../../shared/time/clock.ts';
import { fileOf, flipByte } from '../support/evidence.ts';
import { Directory, type Evidence } from './model.ts';
import { officer, type RealArchive } from './real-archive.ts';

/** Carries out each step on the real archive and on the model, and then compares the two. */
export class World {
  private directory = new Directory();
  private backedUp?: Directory;
  private heldAtBackup = new Set<Evidence>();
  private readonly evidence = new Map<string, Evidence>();
  /** A restore can bring these back. */
  private readonly deleted = new Map<string, Evidence>();

  constructor(
    private readonly real: RealArchive,
    private readonly seen: (event: string) => void,
  ) {}

  async begin() {
    await this.real.start();
    this.real.addUser(officer.user, 'evidence-officer');
    for (const [id, member] of [
      ['red', 'ann'],
      ['blue', 'ben'],
    ]) {
      this.addUser(member);
      this.addGroup(id, member);
      await this.record({ group: id, emergency: false, kill: undefined });
    }
    await this.backUp({ kill: undefined });
  }

  async record({ group, emergency, kill }) {
    let id: string | undefined;
    const killed = await this.perhapsKilled(kill, () => (id = this.real.record(group, emergency)));
    if (id && !killed) this.acknowledge(id, group, emergency);
  }

  /** A device that hears nothing sends again, and one that is answered may too. */
  async deposit({ user, group, kill }) {
    const bytes = await this.real.film(user, group);
    await this.perhapsKilled(kill, () => this.real.deposit(user, bytes));
    const id = await this.real.deposit(user, bytes);
    const { users, groups } = this.directory;
    expect(Boolean(id)).toBe(this.directory.isMember(users.get(user)!, groups.get(group)));
    expect(await this.real.deposit(user, bytes)).toBe(id);
    if (id) this.acknowledge(id, group, true);
  }

  protect({ pick, user, how }) {
    const evidence = this.picked(pick);
    if (!evidence) return;
    const [change, effect] = {
      hold: [{ hold: true }, { held: true }],
      release: [{ hold: false }, { held: false }],
      restrict: [{ restricted: true }, { restricted: true }],
      case: [{ caseId: `CR-${pick}` }, { caseId: `CR-${pick}` }],
      permit: [{ permits: [{ to: { user }, may: 'view' }] }, { permitted: this.directory.users.get(user) }],
      withdraw: [{ permits: [] }, { permitted: undefined }],
    }[how];
    this.real.office.archive.amend(officer, { id: evidence.id, ...change });
    Object.assign(evidence, effect);
  }

  async erase({ pick, kill }) {
    const evidence = this.picked(pick);
    if (!evidence) return;
    await this.perhapsKilled(kill, () =>
      Promise.try(() => this.real.office.archive.remove(officer, evidence.id)).catch(() => {}),
    );
    this.expectDeletedOnly((each) => each === evidence && !each.held);
  }

  async backUp({ kill }) {
    let named: string[] = [];
    const killed = await this.perhapsKilled(kill, async () => {
      named = (await backUp(this.real.office, this.real.backup)).damaged.map(({ id }) => id);
    });
    if (killed) return this.backUp({ kill: undefined });
    this.backedUp = this.directory.copy();
    this.heldAtBackup = new Set([...this.evidence.values()].filter(({ held }) => held));
    this.deleted.clear();
    for (const evidence of this.evidence.values()) {
      const { server, backup } = evidence.wrong;
      const lost = evidence.inBackup ? server.intersection(backup) : server;
      Object.assign(evidence, { inBackup: true, wrong: { server: new Set(lost), backup: new Set(lost) } });
      expect(named.includes(evidence.id)).toBe(lost.size > 0);
      expect(readFileSync(fileOf(this.real.backup, evidence.id)).equals(evidence.bytes)).toBe(lost.size === 0);
    }
  }

  async restore({ database, kill }) {
    const { real, backedUp } = this;
    if (!backedUp) return;
    real.office.close();
    const path = join(real.folder, 'vantage.db');
    if (database === 'gone') rmSync(path);
    if (database === 'overwritten') writeFileSync(path, Buffer.alloc(50_000, 7));
    let named: string[] = [];
    const run = async () => (named = (await restore(real.backup, real.folder)).damaged.map(({ id }) => id));
    if (await real.killedAt(kill ?? Infinity, run)) await run();
    await real.start();
    this.seen(`restore with the database ${database}`);

    const later = this.directory;
    this.directory = backedUp.copy();
    for (const [team, days] of this.directory.days) {
      const lengthened = later.days.get(team);
      if (database === 'sound' && later.has(team))
        this.directory.days.set(team, days && lengthened ? Math.max(days, lengthened) : null);
    }
    for (const evidence of this.deleted.values())
      if (evidence.inBackup)
        this.evidence.set(
          evidence.id,
          Object.assign(evidence, { wrong: { server: new Set(evidence.wrong.backup), backup: evidence.wrong.backup } }),
        );
    this.deleted.clear();
    for (const evidence of this.evidence.values()) {
      const { wrong, inBackup, id } = evidence;
      const heldLater = inBackup && evidence.held && !this.heldAtBackup.has(evidence);
      if (heldLater && !real.office.store.recordings.find(id)?.unreviewed) this.seen('later hold carried over');
      if (inBackup) wrong.server = wrong.server.intersection(wrong.backup);
      expect(named.includes(id)).toBe(wrong.server.size > 0);
    }
  }

  damage({ pick, where, at }) {
    const evidence = this.picked(pick);
    if (!evidence || evidence.wrong[where].has(at) || (where === 'backup' && !evidence.inBackup)) return;
    // A deposit has one record, so a second place would be in the same one.
    if (at === 100 && this.real.office.archive.files.index(evidence.id).length < 2) return;
    // Without its entry and its first seal, a file can only be named, which backup.test.ts covers.
    if (!evidence.inBackup && this.real.office.archive.files.index(evidence.id).length < 2) return;
    if (!evidence.inBackup && evidence.wrong.server.size > 0) return;
    flipByte(fileOf(where === 'server' ? this.real.folder : this.real.backup, evidence.id), at);
    evidence.wrong[where].add(at);
  }

  /** The officer knows what each should be, and makes it so. */
  review() {
    const { archive, review } = this.real.office;
    for (const { id, held, restricted, caseId, permitted } of this.evidence.values()) {
      if (!archive.require(officer, id, 'view').unreviewed) continue;
      const permits =
        permitted && this.directory.users.get(permitted.id) === permitted
          ? [{ to: { user: permitted.id }, may: 'view' } as const]
          : [];
      archive.amend(officer, { id, hold: held, restricted, caseId, permits });
      this.evidence.get(id)!.permitted = permits.length > 0 ? permitted : undefined;
      review.confirm(officer, id);
      this.seen('review');
    }
  }

  async pass({ days, kill }) {
    vi.setSystemTime(Date.now() + days * dayMs);
    await this.perhapsKilled(kill, () => this.real.office.archive.retention.sweep());
    this.expectDeletedOnly((evidence) => this.directory.mayDelete(evidence, false));
  }

  setRetention({ group, days }) {
    this.real.office.administration.saveGroup(operator, 'change', {
      id: group,
      name: group,
      rules: { retentionDays: days },
    });
    this.directory.days.set(this.directory.groups.get(group)!, days);
  }

  replaceGroup({ group, user }) {
    this.real.office.administration.removeGroup(operator, group);
    this.addGroup(group, user);
  }

  replaceUser({ user, group }) {
    const { administration } = this.real.office;
    administration.removeUser(operator, user);
    for (const evidence of this.evidence.values()) if (evidence.permitted?.id === user) evidence.permitted = undefined;
    this.addUser(user);
    administration.setMembership(operator, group, user, true);
    this.directory.members.push([this.directory.users.get(user)!, this.directory.groups.get(group)!]);
  }

  leave({ user, group }) {
    const { users, groups, members } = this.directory;
    if (!this.directory.isMember(users.get(user)!, groups.get(group))) return;
    this.real.office.administration.setMembership(operator, group, user, false);
    this.directory.members = members.filter(
      ([person, team]) => person !== users.get(user) || team !== groups.get(group),
    );
  }

  async fillDisk({ group }) {
    const { real } = this;
    real.diskFull = true;
    expect(real.record(group, true)).toBeUndefined();
    expect(await real.deposit('ann', await real.film('ann', group))).toBeUndefined();
    while (real.office.archive.retention.makeRoom()) this.seen('room made');
    real.diskFull = false;
    this.expectDeletedOnly((evidence) => !evidence.precious && this.directory.mayDelete(evidence, true));
  }

  /** After every step. */
  expectKeptAndHidden() {
    const { archive } = this.real.office;
    for (const evidence of this.evidence.values()) {
      const { id, held, restricted, caseId, wrong, bytes } = evidence;
      const stored = archive.require(officer, id, 'view');
      expect(readFileSync(fileOf(this.real.folder, id)).equals(bytes)).toBe(wrong.server.size === 0);
      if (!stored.unreviewed)
        expect(stored).toMatchObject({
          ...(held && { hold: true }),
          ...(restricted && { restricted }),
          ...(caseId && { caseId }),
        });
    }
    for (const person of this.directory.users.values()) {
      const actor = { user: person.id, device: 'desk' };
      const found = archive.search(actor, {}).map(({ id }) => id);
      for (const evidence of this.evidence.values()) {
        const sees = archive.mayView(actor, evidence.id);
        expect(found.includes(evidence.id)).toBe(sees);
        if (sees) this.seen('viewed');
        if (sees) expect(this.directory.maySee(person, evidence), `${person.id} sees ${evidence.id}`).toBe(true);
      }
    }
  }

  private expectDeletedOnly(allowed: (evidence: Evidence) => boolean) {
    const { store } = this.real.office;
    for (const evidence of this.evidence.values()) {
      if (store.recordings.find(evidence.id)) continue;
      expect(allowed(evidence), `${evidence.id} is gone`).toBe(true);
      expect(store.audit.about(evidence.id).at(-1)).toMatchObject({ action: 'delete-recording', outcome: 'done' });
      expect(existsSync(fileOf(this.real.folder, evidence.id))).toBe(false);
      this.evidence.delete(evidence.id);
      this.deleted.set(evidence.id, evidence);
      this.seen('deleted');
    }
  }

  private async perhapsKilled(nth: number | undefined, work: () => unknown) {
    const killed = await this.real.killedAt(nth ?? Infinity, work);
    if (killed) await this.real.start();
    if (killed) this.seen('killed');
    return killed;
  }

  private picked(index: number) {
    return [...this.evidence.values()][index % this.evidence.size];
  }

  private acknowledge(id: string, group: string, precious: boolean) {
    const facts = { id, precious, group: this.directory.groups.get(group), endedAt: Date.now() };
    const unmarked = { held: false, restricted: false, caseId: '', inBackup: false };
    const wrong = { server: new Set<number>(), backup: new Set<number>() };
    this.evidence.set(id, { ...facts, ...unmarked, wrong, bytes: readFileSync(fileOf(this.real.folder, id)) });
  }

  private addUser(id: string) {
    this.real.addUser(id, 'dispatcher');
    this.directory.users.set(id, { id });
  }

  private addGroup(id: string, member: string) {
    this.real.office.administration.saveGroup(operator, 'add', {
      id,
      name: id,
      members: [member],
      rules: { retentionDays: 30 },
    });
    const team = { id };
    this.directory.groups.set(id, team);
    this.directory.days.set(team, 30);
    this.directory.members.push([this.directory.users.get(member)!, team]);
  }
}

import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import {
  Access,
  type Amendment,
  type Recording,
  type RecordingDetails,
  type RecordingFilter,
} from '../../shared/contract/archive.ts';
import type { Subject } from '../../shared/contract/evidence.ts';
import { expectInOrder } from '../../shared/contract/instant.ts';
import { isLive, partitionOf } from '../../shared/contract/partition.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { utc } from '../../shared/evidence/format/clip-check.ts';
import { RecordingFiles } from '../../shared/evidence/recorder/recording-files.ts';
import type { RecordingWriter } from '../../shared/evidence/recorder/recording-writer.ts';
import { Signer } from '../../shared/evidence/recorder/signer.ts';
import type { Filing, Viewer } from '../adapters/database/recordings.ts';
import type { Store } from '../adapters/database/store.ts';
import type { Installation } from '../adapters/files/installation.ts';
import { removeUnfinished } from '../adapters/files/large-files.ts';
import { isUnrestricted, serverItself, type Actor, type Attempt, type Gate } from '../audit/gate.ts';
import { DepositQuota } from './deposit-quota.ts';
import { Retention } from './retention.ts';

const catalogueLagMs = 5000;
const maxNotes = 500;
/** The last frame is shown for a moment after the time that it bears. */
const bookmarkSlackMs = 1000;

interface Opening {
  by?: Actor;
  /** The recording that this one carries on. */
  continued?: string;
  /** When its group was chosen, if that was not just now. */
  groupAsOf?: number;
  filing?: Filing;
}

/** The stored recordings, and who may do what with each (TS 22.281 5.2.2). */
export class Archive {
  readonly files: RecordingFiles;
  readonly signer: Signer;
  /** A key that nobody is told to trust, so that what is not live cannot pass for evidence however its video gets out. */
  private readonly untrustedSigner: Signer;
  readonly retention: Retention;
  readonly quota: DepositQuota;

  constructor(
    { folder, secret, config }: Installation,
    private readonly store: Store,
    private readonly gate: Gate,
    /** Whoever made a partition decides who may see what was recorded in it. */
    private readonly maySeeInPartition: (actor: Actor, group: string) => boolean,
  ) {
    this.files = new RecordingFiles(join(folder, 'recordings'), secret, config.diskReserveMiB * 1024 ** 2);
    this.signer = new Signer(secret);
    this.untrustedSigner = new Signer(secret, 'exercise');
    this.quota = new DepositQuota(store, this.files, config.depositQuotaMiB);
    this.retention = new Retention(store, this.files, (id, reason) => this.remove(serverItself, id, reason));
  }

  signerFor(call: string): Signer {
    return isLive(call) ? this.signer : this.untrustedSigner;
  }

  /** The catalogue entry comes first, so that a crash leaves no video that nothing points to. */
  openWriter(
    subject: Subject,
    { by = serverItself, continued, groupAsOf, filing = {} }: Opening = {},
  ): RecordingWriter {
    const id = randomUUID();
    const { recordings, db } = this.store;
    const writer = this.files.create(id);
    const begin = (start: number): void =>
      db.transaction(() => {
        recordings.add(id, subject, start, groupAsOf);
        recordings.file(id, filing);
        if (continued) recordings.inherit(id, continued);
        this.gate.record(by, { action: 'recording-begun', target: id, detail: `${subject.origin}: ${subject.user}` });
      });
    let catalogued: number | undefined;
    let written: number | undefined;
    return {
      id,
      append: (fragment, entry) => {
        if (catalogued === undefined) begin(entry.start);
        catalogued ??= entry.end;
        if (written !== undefined && written - catalogued > catalogueLagMs) {
          recordings.setProgress(id, written, 'recording');
          catalogued = written;
        }
        writer.append(fragment, entry);
        written = entry.end;
      },
      close: (cutOff) => {
        if (written === undefined) return this.drop(writer, catalogued !== undefined);
        let whole = false;
        try {
          writer.close();
          whole = !cutOff;
        } finally {
          this.finish(id, whole ? 'complete' : 'interrupted', written);
        }
      },
    };
  }

  /** At start-up: whatever was being written ends with its last whole fragment. */
  recover(): void {
    const { recordings } = this.store;
    removeUnfinished(this.files.folder);
    for (const id of recordings.unfinished())
      this.finish(id, 'interrupted', this.files.index(id).at(-1)?.end ?? recordings.find(id)?.end ?? 0);
  }

  search(actor: Actor, filter: RecordingFilter, limit?: number): Recording[] {
    const { recordings } = this.store;
    const { group } = filter;
    const viewer = this.viewer(actor);
    expectInOrder(filter);
    const found = recordings.search(viewer, filter, limit);
    if (found.length > 0 || !group) return found;
    // A removed group, or one that is not the viewer's, can still have recordings for them.
    const known =
      this.groupsOf(actor).some(({ id }) => id === group) || recordings.search(viewer, { group }, 1).length > 0;
    if (!known) throw new Refusal('not-found', `There is no group "${group}" whose recordings you may view.`);
    return found;
  }

  /** Those whose recordings the actor would look through. */
  groupsOf(actor: Actor): { id: string; name: string }[] {
    const { groups } = this.store;
    const { manages } = this.viewer(actor);
    return groups
      .list(partitionOf(actor.user))
      .filter(({ id }) => manages || groups.hasMember(id, actor.user))
      .map(({ id, name }) => ({ id, name }));
  }

  accessOf(actor: Actor, { id, subject }: Recording): Access | undefined {
    const viewer = this.viewer(actor);
    const { recordings } = this.store;
    if (!isLive(subject.group) && !isUnrestricted(actor))
      return this.maySeeInPartition(actor, subject.group) ? 'view' : undefined;
    if (!isLive(viewer.user) || !recordings.isVisible(id, viewer)) return undefined;
    return viewer.manages ? 'delete' : (recordings.permitted(id, viewer.user) ?? 'view');
  }

  mayView(actor: Actor, id: string): boolean {
    const recording = this.store.recordings.find(id);
    return Boolean(recording && this.accessOf(actor, recording));
  }

  /** One that the actor may not see does not exist for them. */
  require(actor: Actor, id: string, needed: Access): Recording & { may: Access } {
    const recording = this.store.recordings.find(id);
    const may = recording && this.accessOf(actor, recording);
    if (!recording || !may) throw new Refusal('not-found', 'There is no such recording that you may view.');
    if (Access.options.indexOf(may) < Access.options.indexOf(needed))
      throw new Refusal('forbidden', `You may not ${needed} this recording. An evidence officer can change that.`);
    return { ...recording, may };
  }

  details(actor: Actor, id: string): RecordingDetails {
    const recording = this.require(actor, id, 'view');
    const entries = this.files.index(id);
    const end = entries.at(-1)?.end ?? recording.end;
    const { recordings, audit } = this.store;
    return {
      ...recording,
      end,
      permits: recording.may === 'view' ? [] : recordings.permits(id),
      notes: recordings.notes(id),
      events: audit
        .about(recording.subject.group, recording.start, end)
        .filter(({ action, outcome }) => action.startsWith('raise-') && outcome === 'done')
        .map(({ at, action, user }) => ({
          at,
          text: action === 'raise-emergency' ? 'Emergency' : 'Imminent peril',
          by: user,
        })),
      gaps: entries.flatMap((entry, index) => {
        const before = entries[index - 1];
        return entry.afterGap && before ? { from: Math.min(before.end, entry.start), to: entry.start } : [];
      }),
    };
  }

  amend(actor: Actor, { id, permits, ...change }: Amendment): void {
    const governs = change.hold !== undefined || change.restricted !== undefined || permits !== undefined;
    const attempt: Attempt = { action: 'amend-recording', target: id, detail: JSON.stringify({ ...change, permits }) };
    this.gate.perform(actor, { ...attempt, right: governs ? 'manage-recordings' : undefined }, () => {
      const recording = this.require(actor, id, 'change');
      if (!permits && Object.keys(change).length === 0)
        throw new Refusal('invalid', 'The request names nothing to change.');
      this.store.recordings.amend({ ...recording, ...change });
      for (const { to } of permits ?? []) {
        if (!('user' in to ? this.store.users.find(to.user) : this.store.groups.find(to.group)))
          throw new Refusal('not-found', `There is no ${Object.keys(to)[0]} "${Object.values(to)[0]}".`);
      }
      if (permits) this.store.recordings.setPermits(id, permits);
    });
  }

  annotate(actor: Actor, id: string, at: number, text: string): void {
    this.gate.perform(actor, { action: 'annotate-recording', target: id, detail: text }, () => {
      const { start, end, state } = this.require(actor, id, 'view');
      const latest = state === 'recording' ? Math.max(Date.now(), this.files.index(id).at(-1)?.end ?? end) : end;
      if (at < start - bookmarkSlackMs || at > latest + bookmarkSlackMs)
        throw new Refusal(
          'invalid',
          `${utc(at)} is outside the recording, which runs from ${utc(start)} to ${utc(latest)}.`,
        );
      if (this.store.recordings.notes(id).length >= maxNotes)
        throw new Refusal('conflict', `A recording is limited to ${maxNotes} bookmarks.`);
      this.store.recordings.addNote(id, { at, text, by: this.gate.account(actor.user).name });
    });
  }

  /** The only way in which stored video goes, so a hold stops every kind of deletion. */
  remove(actor: Actor, id: string, detail?: string): void {
    this.gate.perform(actor, { action: 'delete-recording', target: id, detail }, () => {
      const { hold, state, unreviewed } = this.require(actor, id, 'delete');
      if (hold) throw new Refusal('conflict', 'It is under legal hold, and cannot be deleted until that is lifted.');
      if (unreviewed)
        throw new Refusal('conflict', 'Nobody can tell whether it should be under legal hold. Review it first.');
      if (state === 'recording') throw new Refusal('conflict', 'It is still being recorded.');
      this.store.recordings.remove(id);
    });
    this.files.remove(id);
  }

  private viewer(actor: Actor): Viewer {
    const { rights } = this.gate.profile(actor.user);
    return {
      user: actor.user,
      plays: rights.includes('play'),
      manages: isUnrestricted(actor) || rights.includes('manage-recordings'),
    };
  }

  /** Ends a recording of which nothing could be written. */
  private drop(writer: RecordingWriter, catalogued: boolean): void {
    const { id } = writer;
    const { recordings, db } = this.store;
    writer.close();
    const { hold, unreviewed, end = 0 } = recordings.find(id) ?? {};
    if (hold || unreviewed) return this.finish(id, 'interrupted', end);
    db.transaction(() => {
      recordings.remove(id);
      if (catalogued)
        this.gate.record(serverItself, { action: 'recording-dropped', target: id, detail: 'nothing could be written' });
    });
    this.files.remove(id);
  }

  private finish(id: string, state: 'complete' | 'interrupted', end: number): void {
    this.store.recordings.setProgress(id, end, state);
    this.gate.record(serverItself, { action: `recording-${state}`, target: id, detail: new Date(end).toISOString() });
  }
}

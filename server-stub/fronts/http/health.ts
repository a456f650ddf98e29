import { timingSafeEqual } from 'node:crypto';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { Refusal } from '../../../shared/contract/refusal.ts';
import { deriveKey, sha256 } from '../../../shared/evidence/recorder/signer.ts';
import type { Installation } from '../../adapters/files/installation.ts';
import type { MediaPool } from '../../adapters/media/pool.ts';
import type { Journal } from '../../audit/journal.ts';
import type { GroupCalls } from '../../calls/group/group-calls.ts';
import type { PrivateCalls } from '../../calls/private/private-calls.ts';
import type { Receptions } from '../../calls/reception/receptions.ts';
import type { Presence } from '../../directory/presence.ts';
import type { Alarms } from './alarms.ts';

const loopResolutionMs = 20;

interface Parts {
  installation: Installation;
  journal: Journal;
  alarms: Alarms;
  media: MediaPool;
  presence: Presence;
  calls: GroupCalls;
  privateCalls: PrivateCalls;
  receptions: Receptions;
}

/** It opens the metrics and nothing else. */
export function metricsToken({ secret }: Installation): string {
  return deriveKey(secret, 'metrics').toString('base64url');
}

/** The server's health and its figures, for monitoring. Neither names a user or a group. */
export class Health {
  private readonly loopDelay = monitorEventLoopDelay({ resolution: loopResolutionMs });

  constructor(private readonly parts: Parts) {
    this.loopDelay.enable();
  }

  /** Whether each part works now. */
  async health(): Promise<Record<'database' | 'media' | 'storage', boolean>> {
    const { journal, media, alarms } = this.parts;
    return {
      database: journal.fault === undefined,
      media: await media.get().then(Boolean, () => false),
      storage: alarms.archive?.hasRoom ?? false,
    };
  }

  /** In the text format of Prometheus. */
  async metrics(token: string): Promise<string> {
    const { installation, presence, calls, privateCalls, receptions, journal, alarms } = this.parts;
    const { damaged = 0, unreviewed = 0, freeBytes = 0, auditEntries = 0 } = alarms.archive ?? {};
    if (!timingSafeEqual(Buffer.from(sha256(token)), Buffer.from(sha256(metricsToken(installation)))))
      throw new Refusal(
        'unauthenticated',
        'Send the token from "vantage-server metrics-token" as "Authorization: Bearer".',
      );
    const all = [...calls.all, ...privateCalls.all];
    const streams = all.flatMap(({ control }) => [...control.streams.values()]);
    const { user, system } = process.cpuUsage();
    const figures: [name: string, help: string, value: number][] = [
      ['vantage_healthy', 'Whether every part works', Number(Object.values(await this.health()).every(Boolean))],
      ['vantage_devices', 'Registered devices', presence.devices.length],
      ['vantage_calls', 'Group and private calls', all.length],
      ['vantage_streams', 'Transmissions', streams.length],
      [
        'vantage_receptions',
        'Streams being delivered',
        streams.reduce((sum, stream) => sum + receptions.viewersOf(stream).length, 0),
      ],
      [
        'vantage_queued_requests',
        'Requests waiting for a grant',
        all.reduce((sum, { control }) => sum + control.arbiter.queue.length, 0),
      ],
      [
        'vantage_recordings',
        'Streams being written',
        streams.filter(({ recording }) => recording === 'recording').length,
      ],
      [
        'vantage_recordings_failing',
        'Streams that should be written and are not',
        streams.filter(({ recording }) => recording === 'failing').length,
      ],
      ['vantage_recordings_damaged', 'Damaged or missing, and not yet seen by an evidence officer', damaged],
      ['vantage_recordings_unreviewed', 'Waiting for an evidence officer’s review', unreviewed],
      ['vantage_disk_free_bytes', 'Room for recordings', freeBytes],
      ['vantage_audit_entries_total', 'Entries in the audit log', auditEntries],
      ['vantage_journal_waiting', 'Live changes and audit entries that are not stored yet', journal.waiting.length],
      [
        'vantage_event_loop_delay_seconds',
        'The longest stall since the last scrape',
        Math.max(0, this.loopDelay.max / 1e6 - loopResolutionMs) / 1000,
      ],
      [
        'process_resident_memory_bytes',
        'Of the controller, without the server’s other processes',
        process.memoryUsage.rss(),
      ],
      ['process_cpu_seconds_total', 'Of the controller, without the server’s other processes', (user + system) / 1e6],
      ['nodejs_heap_used_bytes', 'The JavaScript heap', process.memoryUsage().heapUsed],
      ['nodejs_active_resources', 'Sockets, timers and the like', process.getActiveResourcesInfo().length],
    ];
    this.loopDelay.reset();
    return figures
      .map(
        ([name, help, value]) =>
          `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith('_total') ? 'counter' : 'gauge'}\n${name} ${value}\n`,
      )
      .join('');
  }

  close(): void {
    this.loopDelay.disable();
  }
}

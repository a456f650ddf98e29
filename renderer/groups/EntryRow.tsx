import { Ellipsis, Eye } from 'lucide-react';
import type { ReactNode } from 'react';
import type { GroupView, StreamView } from '../../shared/contract/console-state.ts';
import type { Member } from '../../shared/contract/directory.ts';
import { roleNames, sourceKey, sourceOf } from '../../shared/contract/identity.ts';
import type { Condition } from '../../shared/contract/policy.ts';
import { openDialog } from '../app/dialogs.ts';
import { report } from '../app/notice.ts';
import { dragSource, useDropTarget } from '../mosaic/drag.ts';
import { watch } from '../mosaic/store.ts';
import { sendStream } from '../routing/send.ts';
import { ConditionBadge } from '../ui/ConditionBadge.tsx';
import { IconButton } from '../ui/controls.tsx';
import { roleIcons } from '../ui/role-icons.ts';
import { Badge, Titled } from '../ui/surfaces.tsx';

/** One registered device, or a member who has none. */
export interface Entry {
  key: string;
  member: Member;
  status: string;
  online: boolean;
  transmitting: boolean;
  /** Its place in the queue, from 1. */
  queued?: number;
  condition?: Condition;
}

export function entriesOf(group: GroupView): Entry[] {
  const live = new Set(group.streams.map((stream) => sourceKey({ group: group.id, ...stream })));
  const entries = group.members.flatMap((member): Entry[] => {
    if (member.devices.length === 0) {
      return [
        { key: member.id, member, status: `${roleNames[member.role]} · Offline`, online: false, transmitting: false },
      ];
    }
    return member.devices.map(({ id, name, affiliated, fault }) => {
      const key = sourceKey({ group: group.id, user: member.id, device: id });
      return {
        key,
        member,
        status: [name, fault && 'No picture', !affiliated && 'Not affiliated', member.tags?.join(', ')]
          .filter(Boolean)
          .join(' · '),
        online: true,
        transmitting: live.has(key),
        queued: group.queue.findIndex((waiter) => waiter.user === member.id && waiter.device === id) + 1,
        condition: group.emergencies.find(({ user, cancelledBy }) => user === member.id && !cancelledBy)?.kind,
      };
    });
  });
  // Transmitting does not move a row: it would slip from under the pointer.
  return entries.sort((a, b) => Number(b.online) - Number(a.online));
}

export function EntryRow({ entry, stream }: { entry: Entry; stream?: StreamView }): ReactNode {
  const Icon = roleIcons[entry.member.role];
  const dropTarget = useDropTarget((source) => report(sendStream({ source, target: { user: entry.member.id } })));
  const content = (
    <>
      <Icon />
      <Titled title={entry.member.name} details={[entry.status]} />
      {entry.condition && <ConditionBadge condition={entry.condition} short />}
      {Boolean(entry.queued) && <Badge tone="warning">Queued {entry.queued}</Badge>}
      {entry.transmitting && (
        <Badge tone="live" icon={stream?.invitation === 'accepted' ? Eye : undefined}>
          Live
        </Badge>
      )}
    </>
  );
  const { user, device } = sourceOf(entry.key);
  const showUnit = (): void => openDialog({ name: 'unit', party: { user, device } });
  return (
    <li className="entry" {...dropTarget}>
      {entry.online ? (
        <>
          <button
            type="button"
            className="row"
            onClick={stream ? () => watch(entry.key) : showUnit}
            {...(stream && dragSource(entry.key))}
          >
            {content}
          </button>
          <IconButton label={`Actions for ${entry.member.name}`} icon={Ellipsis} onClick={showUnit} />
        </>
      ) : (
        <div className="row offline">{content}</div>
      )}
    </li>
  );
}

import { FileUp, Film, Plus } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import type { RouteOutput } from '../../shared/contract/api.ts';
import type { Recording } from '../../shared/contract/archive.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import { ask, useRight } from '../state/core.ts';
import { report } from '../state/notice.ts';
import { Pager } from '../ui/Pager.tsx';
import { IconButton } from '../ui/controls.tsx';
import { binder, byId, Check, Select, TextField } from '../ui/inputs.tsx';
import { Badge, Callout, Empty, Panel, Titled } from '../ui/surfaces.tsx';
import { dateAndTime, duration } from '../ui/time.ts';
import { ImportDialog } from './ImportDialog.tsx';
import { ReviewAll } from './Review.tsx';
import { titleOf } from './labels.ts';
import { openRecording, useReview } from './store.ts';

const typingMs = 150;
const refreshMs = 3000;

const blank = { from: '', to: '', group: '', unit: '', tag: '', caseId: '', mail: false, review: false, skip: 0 };
type Results = RouteOutput<'searchRecordings'> & { problem?: string };

function useResults({ from, to, group, unit, tag, caseId, mail, review, skip }: typeof blank): Results | undefined {
  const [results, setResults] = useState<Results>();
  const revision = useReview((state) => state.revision);
  useEffect(() => {
    let current = true;
    const instant = (text: string): number | undefined => (text ? Math.max(0, new Date(text).getTime()) : undefined);
    const load = (): void => {
      void ask('searchRecordings', {
        from: instant(from),
        to: instant(to),
        group: group || undefined,
        unit,
        tag,
        caseId,
        box: mail ? 'mail' : undefined,
        only: review ? 'awaiting-review' : undefined,
        skip: skip || undefined,
      })
        .catch((error: unknown) => ({ recordings: [], groups: [], problem: messageOf(error) }))
        .then((found) => {
          if (current) setResults(found);
        });
    };
    const timers = [setTimeout(load, typingMs), setInterval(load, refreshMs)];
    return () => {
      current = false;
      timers.forEach(clearTimeout);
    };
  }, [from, to, group, unit, tag, caseId, mail, review, skip, revision]);
  return results;
}

function Result({ recording }: { recording: Recording }): ReactNode {
  const { id, subject, start, end, state, hold, damage, unreviewed } = recording;
  const isOpen = useReview(({ open }) => open.some((each) => each.id === id));
  const title = titleOf(recording);
  return (
    <li className="result" aria-current={isOpen}>
      <button type="button" className="row" onClick={() => report(openRecording(id))}>
        <Titled
          title={`${title} · ${subject.groupName}`}
          details={[dateAndTime(start), state === 'recording' ? 'running' : duration(end - start)]}
        />
        {damage && <Badge tone="danger">Damaged</Badge>}
        {unreviewed && <Badge tone="accent">Review</Badge>}
        {hold && <Badge tone="warning">Hold</Badge>}
      </button>
      <IconButton
        label={`Play ${title} alongside`}
        icon={Plus}
        disabled={isOpen}
        onClick={() => report(openRecording(id, true))}
      />
    </li>
  );
}

export function Search(): ReactNode {
  const [filter, setFilter] = useState(blank);
  const [importing, setImporting] = useState(false);
  const manages = useRight('manage-recordings');
  const results = useResults(filter);
  const { recordings = [], groups = [], problem } = results ?? {};
  const bind = binder(filter, (changed) => setFilter({ ...changed, skip: 0 }));
  return (
    <Panel
      title="Find recordings"
      className="finder"
      tools={manages && <IconButton label="Import a clip" icon={FileUp} onClick={() => setImporting(true)} />}
    >
      <div className="finder-fields">
        <TextField label="From" type="datetime-local" {...bind('from')} />
        <TextField label="To" type="datetime-local" {...bind('to')} />
        <Select label="Group" options={{ '': 'Any', ...byId(groups) } as Record<string, string>} {...bind('group')} />
        <TextField label="Unit" maxLength={80} {...bind('unit')} />
        <TextField label="Tag" maxLength={80} {...bind('tag')} />
        <TextField label="Case" maxLength={80} {...bind('caseId')} />
        <Check label="Only my mail box" {...bind('mail')} />
        {manages && <Check label="Only those awaiting review" {...bind('review')} />}
      </div>
      {filter.review && recordings.some(({ unreviewed }) => unreviewed) && <ReviewAll />}
      {problem && <Callout tone="warning">{problem}</Callout>}
      <ul aria-label="Results">
        {recordings.map((recording) => (
          <Result key={recording.id} recording={recording} />
        ))}
      </ul>
      <Pager skip={filter.skip} count={recordings.length} onSkip={(skip) => setFilter({ ...filter, skip })} />
      {results && !problem && recordings.length + filter.skip === 0 && (
        <Empty icon={Film} title="No recordings">
          Nothing that you may view matches.
        </Empty>
      )}
      {importing && <ImportDialog groups={groups} onClose={() => setImporting(false)} />}
    </Panel>
  );
}

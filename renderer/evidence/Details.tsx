import { Share2, Trash2 } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { RecordingDetails } from '../../shared/contract/archive.ts';
import { originNames } from '../../shared/contract/evidence.ts';
import { ask, useRight } from '../state/core.ts';
import { report } from '../state/notice.ts';
import { useConfirmation } from '../ui/Dialog.tsx';
import { Button, IconButton } from '../ui/controls.tsx';
import { Check, TextField } from '../ui/inputs.tsx';
import { submitting } from '../ui/submitting.ts';
import { Facts, Panel, Titled } from '../ui/surfaces.tsx';
import { tagsIn } from '../ui/text.ts';
import { momentOf, duration } from '../ui/time.ts';
import { ReviewNotice } from './Review.tsx';
import { ShareDialog } from './ShareDialog.tsx';
import { titleOf } from './labels.ts';
import { closeRecording, reload } from './store.ts';

const stateNames = { recording: 'Still recording', complete: 'Complete', interrupted: 'The recorder was cut off' };

export function Details({ recording }: { recording: RecordingDetails }): ReactNode {
  const { id, subject, start, end, state, may, hold, gaps } = recording;
  const manages = useRight('manage-recordings');
  const [caseId, setCaseId] = useState(recording.caseId);
  const [tags, setTags] = useState(recording.tags.join(', '));
  const [sharing, setSharing] = useState(false);
  const [confirmation, confirm] = useConfirmation();
  const amend = (change: { caseId?: string; tags?: string[]; hold?: boolean }): Promise<void> =>
    ask('amendRecording', { id, ...change }).then(() => reload(id));
  const remove = (): void =>
    confirm({
      title: `Delete ${titleOf(recording)}?`,
      text: 'The video and its bookmarks are gone for good. The audit log keeps a record.',
      verb: 'Delete',
      act: () => report(ask('deleteRecording', { id }).then(() => closeRecording(id))),
    });
  const tools = (
    <>
      <IconButton label="Share" icon={Share2} onClick={() => setSharing(true)} />
      {may === 'delete' && <IconButton label="Delete the recording" icon={Trash2} onClick={remove} />}
    </>
  );
  const edited = caseId.trim() !== recording.caseId || tags !== recording.tags.join(', ');
  return (
    <Panel title="Recording" className="recording-details" tools={tools}>
      <form className="stack" onSubmit={submitting(() => report(amend({ caseId: caseId.trim(), tags: tagsIn(tags) })))}>
        <Titled title={titleOf(recording)} details={[subject.groupName, subject.deviceName]} />
        <ReviewNotice recording={recording} />
        <Facts
          facts={{
            Start: momentOf(start),
            Length: duration(end - start),
            State: stateNames[state],
            Gaps: gaps.length || 'None',
            Origin: originNames[subject.origin],
          }}
        />
        <TextField label="Case number" maxLength={80} disabled={may === 'view'} value={caseId} onChange={setCaseId} />
        <TextField
          label="Tags"
          placeholder="Separated by commas"
          disabled={may === 'view'}
          value={tags}
          onChange={setTags}
        />
        <div className="cluster">
          <div className="grow">
            {manages ? (
              <Check label="Legal hold" value={hold} onChange={(held) => report(amend({ hold: held }))} />
            ) : (
              hold && 'Under legal hold'
            )}
          </div>
          <Button type="submit" disabled={!edited}>
            Save
          </Button>
        </div>
      </form>
      {confirmation}
      {sharing && <ShareDialog recording={recording} onClose={() => setSharing(false)} />}
    </Panel>
  );
}

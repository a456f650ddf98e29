import type { ReactNode } from 'react';
import { awaitsReview, RecordingDetails } from '../../shared/contract/archive.ts';
import { ask, useRight } from '../state/core.ts';
import { report } from '../state/notice.ts';
import { useConfirmation } from '../ui/Dialog.tsx';
import { Button } from '../ui/controls.tsx';
import { Callout } from '../ui/surfaces.tsx';
import { reload, useReview } from './store.ts';

/** Why a recording needs an evidence officer, and the way to say that one has looked. */
export function ReviewNotice({ recording }: { recording: RecordingDetails }): ReactNode {
  const { id, damage, unreviewed } = recording;
  const manages = useRight('manage-recordings');
  if (!damage && !unreviewed) return null;
  const confirm = (): void => report(ask('reviewRecordings', { id }).then(() => reload(id)));
  return (
    <Callout tone={damage ? 'danger' : 'accent'}>
      <div className="stack">
        {damage && <p>The recording is not whole: {damage.text}. A backup may be able to mend it.</p>}
        {unreviewed && (
          <p>
            Its last hold and restriction are not known. Set them as they should be; until then it is kept and hidden.
          </p>
        )}
        {manages && awaitsReview(recording) && <Button onClick={confirm}>Mark as reviewed</Button>}
      </div>
    </Callout>
  );
}

async function reviewAll(): Promise<void> {
  await ask('reviewRecordings', {});
  await Promise.all(useReview.getState().open.map(({ id }) => reload(id)));
  useReview.setState(({ revision }) => ({ revision: revision + 1 }));
}

export function ReviewAll(): ReactNode {
  const [confirmation, confirm] = useConfirmation();
  const question = {
    title: 'Mark all as reviewed?',
    text: 'This covers every recording that awaits review, whatever the search. Groups can then view those that are not restricted, and retention deletes those that are old and not held. Set holds and restrictions first.',
    verb: 'Mark them all',
    act: () => report(reviewAll()),
  };
  return (
    <div className="review-all">
      <Button onClick={() => confirm(question)}>Mark all as reviewed…</Button>
      {confirmation}
    </div>
  );
}

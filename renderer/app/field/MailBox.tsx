import '../../evidence/evidence.css';
import { useEffect, type ReactNode } from 'react';
import type { Recording } from '../../../shared/contract/archive.ts';
import { Screen } from '../../evidence/Screen.tsx';
import { togglePlay } from '../../evidence/controls.ts';
import { titleOf } from '../../evidence/labels.ts';
import { openRecording, runPlayhead, seek, useReview } from '../../evidence/store.ts';
import { ask } from '../../state/core.ts';
import { usePolled } from '../../state/use-polled.ts';
import { Dialog, useAttempt } from '../../ui/Dialog.tsx';
import { Button } from '../../ui/controls.tsx';
import { Callout, Titled } from '../../ui/surfaces.tsx';
import { momentOf, duration } from '../../ui/time.ts';

function Controls({ start, end }: Recording): ReactNode {
  const { at, playing } = useReview();
  return (
    <div className="cluster">
      <Button onClick={togglePlay}>{playing ? 'Pause' : 'Play'}</Button>
      <input
        className="grow"
        type="range"
        aria-label="Position"
        min={0}
        max={end - start}
        value={at - start}
        onChange={({ target }) => seek(start + target.valueAsNumber)}
      />
    </div>
  );
}

/** The recordings that have been sent to this user. */
export function MailBox({ onClose }: { onClose(): void }): ReactNode {
  const mail = usePolled(() => ask('searchRecordings', { box: 'mail' }), '', Infinity);
  const recordings = mail.value?.recordings;
  const open = useReview((state) => state.open[0]);
  const [problem, attempt] = useAttempt();
  useEffect(runPlayhead, []);
  return (
    <Dialog title="Mail box" className="mail-player" onClose={onClose}>
      {open && <Screen key={open.id} recording={open} />}
      {open && <Controls {...open} />}
      {problem}
      {mail.problem && <Callout tone="danger">{mail.problem}</Callout>}
      {recordings?.length === 0 && <p className="faint">Nobody has sent you a recording.</p>}
      <ul>
        {recordings?.map((recording) => (
          <li key={recording.id}>
            <button type="button" className="row" onClick={() => attempt(openRecording(recording.id).then(togglePlay))}>
              <Titled
                title={titleOf(recording)}
                details={[momentOf(recording.start), duration(recording.end - recording.start)]}
              />
            </button>
          </li>
        ))}
      </ul>
    </Dialog>
  );
}

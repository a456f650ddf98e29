import { useEffect, useRef, useState, type ReactNode } from 'react';
import { maxClipBytes, uploadChunkBytes } from '../../shared/contract/archive.ts';
import { Refusal } from '../../shared/contract/refusal.ts';
import { ask } from '../state/core.ts';
import { notify } from '../state/notice.ts';
import { Dialog, useAttempt } from '../ui/Dialog.tsx';
import { Button, Field } from '../ui/controls.tsx';
import { base64Of } from '../ui/files.ts';
import { byId, Select, TextField } from '../ui/inputs.tsx';
import { localInput } from '../ui/time.ts';

/** Keeps within the server's limit on requests. */
const chunkPauseMs = 30;

export function ImportDialog({
  groups,
  onClose,
}: {
  groups: { id: string; name: string }[];
  onClose(): void;
}): ReactNode {
  const [file, setFile] = useState<File>();
  const [group, setGroup] = useState(groups[0]?.id ?? '');
  const [start, setStart] = useState('');
  const [sent, setSent] = useState<number>();
  const [problem, attempt] = useAttempt(onClose);
  const closed = useRef(false);
  useEffect(
    () => () => {
      closed.current = true;
    },
    [],
  );

  async function upload(clip: File): Promise<void> {
    if (clip.size > maxClipBytes) throw new Refusal('too-large', 'A clip is limited to 2 GiB.');
    for (let offset = 0; offset === 0 || offset < clip.size; offset += uploadChunkBytes) {
      setSent(offset / (clip.size || 1));
      const base64 = await base64Of(clip.slice(offset, offset + uploadChunkBytes));
      await Promise.all([
        ask('uploadClip', { offset, base64 }),
        new Promise((resolve) => setTimeout(resolve, chunkPauseMs)),
      ]);
      if (closed.current) return;
    }
    await ask('importClip', { file: clip.name, group, start: new Date(start).getTime() });
    notify('accent', `${clip.name} is being imported.`);
  }

  return (
    <Dialog title="Import a clip" onClose={onClose}>
      <Field
        label="Video file"
        type="file"
        hint="Up to 2 GiB and one hour. It is encoded anew and marked as imported; keep the original."
        onChange={({ target }) => {
          setFile(target.files?.[0]);
          setStart(localInput(target.files?.[0]?.lastModified ?? Date.now()));
        }}
      />
      <div className="columns">
        <Select label="File it under" options={byId(groups)} value={group} onChange={setGroup} />
        <TextField label="It begins at" type="datetime-local" step={1} value={start} onChange={setStart} />
      </div>
      {problem}
      <div className="actions cluster">
        {sent !== undefined && <progress className="grow" aria-label="Upload" value={sent} />}
        <Button
          tone="primary"
          disabled={!file || !start || sent !== undefined}
          onClick={() => {
            if (file) attempt(upload(file).finally(() => setSent(undefined)));
          }}
        >
          Import
        </Button>
      </div>
    </Dialog>
  );
}

import type { ReactNode } from 'react';
import { cameraFormat } from '../../shared/contract/console-state.ts';
import { supportedCodecs } from '../media/device.ts';
import { tell, useConsole } from '../state/core.ts';
import { closeDialog } from '../state/dialogs.ts';
import { Dialog } from '../ui/Dialog.tsx';
import { Button } from '../ui/controls.tsx';
import { Callout } from '../ui/surfaces.tsx';
import { VideoSettingsForm } from './VideoSettingsForm.tsx';

export function MyVideoDialog(): ReactNode {
  const { chosen, controlledBy } = useConsole((state) => state.video);
  return (
    <Dialog title="My video settings" onClose={closeDialog}>
      {controlledBy && <Callout tone="accent">{controlledBy} is controlling your video settings.</Callout>}
      <VideoSettingsForm
        settings={chosen}
        codecs={supportedCodecs()}
        camera={cameraFormat}
        disabled={Boolean(controlledBy)}
        onChange={(change) => tell('chooseVideo', { ...chosen, ...change })}
      />
      <p className="faint">A group’s allowed formats, and a poor link, can hold these down.</p>
      <div className="actions">
        <Button
          disabled={Boolean(controlledBy) || Object.keys(chosen).length === 0}
          onClick={() => tell('chooseVideo', {})}
        >
          Back to automatic
        </Button>
      </div>
    </Dialog>
  );
}

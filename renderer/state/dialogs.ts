import { create } from 'zustand';
import type { Party } from '../../shared/contract/directory.ts';

export type OpenDialog =
  | {
      name:
        | 'palette'
        | 'shortcuts'
        | 'connection'
        | 'layouts'
        | 'call'
        | 'my-video'
        | 'push-settings'
        | 'send-mosaic'
        | 'map-source';
    }
  | { name: 'unit-record'; user: string }
  | { name: 'send'; source: string }
  | { name: 'unit'; party: Party };

export const useDialog = create<OpenDialog | null>(() => null);

export function openDialog(dialog: OpenDialog): void {
  useDialog.setState(dialog, true);
}

export function closeDialog(): void {
  useDialog.setState(null, true);
}

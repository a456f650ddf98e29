import { create } from 'zustand';

export type DialogName = 'palette' | 'shortcuts' | 'connection' | 'layouts';

export const useDialog = create<DialogName | null>(() => null);

export function openDialog(name: DialogName): void {
  useDialog.setState(name, true);
}

export function closeDialog(): void {
  useDialog.setState(null, true);
}

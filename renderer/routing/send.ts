import type { CommandInput } from '../../shared/contract/bridge.ts';
import { useControl } from '../state/control-panel.ts';
import { ask } from '../state/core.ts';

/** Pushes a stream to a user or distributes it to a group, and shows where it is listed. */
export async function sendStream(route: CommandInput<'addRoute'>): Promise<void> {
  await ask('addRoute', route);
  useControl.setState({ tab: 'routed' });
}
